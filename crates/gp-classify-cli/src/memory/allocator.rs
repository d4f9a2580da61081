//! Has the allocator give freed memory back.

/// glibc keeps freed blocks of up to 32 MiB for reuse, which nearly doubles the peak of a small fit.
/// Blocks above a 256th of the limit are mapped alone instead, and so are returned when freed.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn keep_within(limit: u64) {
    let threshold = (limit / 256).min(32 << 20) as libc::c_int;
    // SAFETY: `mallopt` takes two integers and touches none of our memory, and no other thread has started.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, threshold);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * threshold);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn keep_within(_limit: u64) {}
