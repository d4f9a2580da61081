//! The kinds of change.

pub struct Change {
    /// A module's contents, in which `«old→new»` marks each edit.
    pub source: &'static str,
    /// Statements that compile against the module as it was.
    pub user: &'static str,
    /// One of the breaks that must be reported.
    pub fault: &'static str,
}

impl Change {
    pub fn before(&self) -> String {
        self.without_third(2)
    }

    pub fn after(&self) -> String {
        self.without_third(1)
    }

    /// The marks cut the source into pieces that are in turn shared, old and new.
    fn without_third(&self, dropped: usize) -> String {
        let pieces = self.source.split(['«', '→', '»']).enumerate();
        pieces
            .filter(|(k, _)| k % 3 != dropped)
            .map(|(_, piece)| piece)
            .collect()
    }
}

const fn breaking(source: &'static str, user: &'static str, fault: &'static str) -> Change {
    Change {
        source,
        user,
        fault,
    }
}

const fn hiding(source: &'static str, fault: &'static str) -> Change {
    breaking(source, "", fault)
}

const fn harmless(source: &'static str, user: &'static str) -> Change {
    breaking(source, user, "")
}

#[rustfmt::skip]
pub const BREAKS: &[Change] = &[
    // Paths.
    breaking("«pub fn f() {}→»", "f();", "function f is gone"),
    breaking("«pub→pub(crate)» struct S;", "S;", "struct S is gone"),
    breaking("«pub→» mod n {}", "use n as _;", "module n is gone"),
    breaking("pub mod n { pub struct S; } «pub use n::S;→»", "S;", "struct S is gone"),
    breaking("mod n { pub struct S; } pub use n::S as «A→B»;", "A;", "struct A is gone"),
    breaking("mod n { «pub→» fn f() {} } pub use n::*;", "f();", "function f is gone"),
    breaking("pub enum E { A } «pub use E::*;→»", "A;", "variant A is gone"),
    breaking("«pub use std::cell::Cell;→»", "Cell::new(0);", "re-export Cell is gone"),
    breaking("pub use std::cell::«Cell→RefCell» as C;", "C::new(0).get();", "re-export C has another signature"),
    breaking("pub «struct S {}→enum S {}»", "S {};", "struct S is gone"),
    breaking("pub «const→static mut» C: u8 = 0;", "let _ = [0; C as usize];", "constant C is gone"),
    breaking("pub static «→mut» C: u8 = 0;", "let _c = C;", "static C has another signature"),
    breaking("pub const C: «u8→u16» = 0;", "let _: u8 = C;", "constant C has another signature"),
    breaking("pub type A = «u8→u16»;", "let _: A = 0_u8;", "type_alias A has another signature"),
    breaking("«#[macro_export] macro_rules! m { () => {} } pub use m;→»", "m!();", "macro m is gone"),
    // Functions.
    breaking("pub fn f(«→a: u8») {}", "f();", "function f has another signature"),
    breaking("pub fn f(a: «u8→u16») {}", "f(0_u8);", "function f has another signature"),
    breaking("pub fn f() -> Option<«u8→u16»> { None }", "f() == Some(0_u8);", "function f has another signature"),
    breaking("pub fn f<T: «Clone→Copy»>(a: T) {}", "f(vec![0]);", "function f has another signature"),
    breaking("pub fn f<T>(a: T) «→where T: Copy» {}", "f(vec![0]);", "function f has another signature"),
    breaking("pub fn f(a: impl Clone «→+ Copy») {}", "f(vec![0]);", "function f has another signature"),
    breaking("pub «→async» fn f() {}", "let () = f();", "function f has another signature"),
    breaking("pub «const→» fn f() {}", "const _: () = f();", "function f is no longer const"),
    breaking("pub «→unsafe» fn f() {}", "f();", "function f is now unsafe"),
    breaking("pub struct S; impl S { «pub→» fn f() {} }", "S::f();", "function S::f is gone"),
    breaking("pub struct S; impl S { «pub const C: u8 = 0;→» }", "S::C;", "assoc_const S::C is gone"),
    breaking("pub struct S; impl S { pub fn f(&«→mut» self) {} }", "S::f(&S);", "function S::f has another signature"),
    breaking("pub struct S; impl S { pub fn f(«self→this»: &Self) {} }", "S.f();", "function S::f has another signature"),
    breaking("pub struct S<T>(pub T); impl<T«→: Copy»> S<T> { pub fn f(self) {} }", "S(vec![0]).f();", "function S::f has another signature"),
    // Structs.
    breaking("pub struct S { «pub→» x: u8, y: u8 } impl S { pub fn x() {} }", "|s: S| s.x;", "struct_field S::x is gone"),
    breaking("pub struct S { pub x: «u8→u16» }", "S { x: 0_u8 };", "struct_field S::x has another signature"),
    breaking("pub struct S { pub x: u8, «→pub y: u8» }", "S { x: 0 };", "struct S can no longer be built or matched in full"),
    breaking("pub struct S(pub u8, «→u8»);", "S(0);", "struct S can no longer be built or matched in full"),
    breaking("«→#[non_exhaustive]» pub struct S {}", "S {};", "struct S can no longer be built or matched in full"),
    breaking("pub struct S«;→{}»", "S;", "struct S can no longer be built or matched in full"),
    breaking("pub struct S<T«→: Copy»>(T);", "let _: S<String>;", "struct S has another signature"),
    breaking("pub struct S<T«= u8→»>(T);", "fn f(_: S) {}", "struct S has another signature"),
    breaking("pub struct S«→<'a>»(&«'static→'a» u8);", "struct Outer(S);", "struct S has another signature"),
    breaking("«#[repr(C)]→» pub struct S(u8, u16, u8);", "const _: [(); 6] = [(); size_of::<S>()];", "struct S has another repr"),
    breaking("pub struct S([u8«; 1→»]);", "size_of::<S>();", "struct S is no longer Sized"),
    breaking("pub union U { pub x: u8, «pub y: u8→» }", "U { y: 0 };", "struct_field U::y is gone"),
    // Enumerations.
    breaking("#[non_exhaustive] pub enum E { A, «B→» }", "E::B;", "variant E::B is gone"),
    breaking("pub enum E { A, «→B» }", "|E::A: E| ();", "enum E can no longer be built or matched in full"),
    breaking("pub enum E { A, «→#[doc(hidden)] B» }", "|E::A: E| ();", "enum E can no longer be built or matched in full"),
    breaking("«→#[non_exhaustive]» pub enum E { A }", "|E::A: E| ();", "enum E can no longer be built or matched in full"),
    breaking("#[non_exhaustive] pub enum E { A { x: u8, «→y: u8» } }", "E::A { x: 0 };", "variant E::A can no longer be built or matched in full"),
    breaking("pub enum E { «→#[non_exhaustive]» A(u8) }", "E::A(0);", "variant E::A can no longer be built or matched in full"),
    breaking("pub enum E { A«→{}» }", "E::A;", "variant E::A has another signature"),
    breaking("pub enum E { A(«u8→u16») }", "E::A(0_u8);", "struct_field E::A::0 has another signature"),
    breaking("#[non_exhaustive] pub enum E { A = 4, «→C,» B }", "const _: [(); 5] = [(); E::B as usize];", "variant E::B no longer casts to 5"),
    breaking("#[non_exhaustive] pub enum E { A, «→B(u8)» }", "E::A as u8;", "variant E::A no longer casts to 0"),
    // Implementations.
    breaking("«#[derive(Clone)]→» pub struct S;", "S.clone();", "impl S::<core::Clone> is gone"),
    breaking("pub struct S; impl From<«u8→u16»> for S { fn from(_: «u8→u16») -> S { S } }", "let _: S = From::<u8>::from(0);", "impl S::<core::From> has another signature"),
    breaking("pub struct S; «impl From<S> for u8 { fn from(_: S) -> u8 { 0 } }→»", "u8::from(S);", "impl S::<core::From> is gone"),
    breaking("pub struct S; impl Iterator for S { type Item = «u8→u16»; fn next(&mut self) -> Option<Self::Item> { None } }", "S.next() == Some(0_u8);", "impl S::<core::Iterator> has another signature"),
    breaking("pub trait T {} impl<A«: ?Sized→»> T for &A {}", "let _: &dyn T = &\"\";", "impl T::<a::T> has another signature"),
    breaking("pub struct S(«u8→std::rc::Rc<u8>»);", "fn f(s: S) -> impl Send { s }", "impl S::<core::Send> is gone"),
    breaking("pub struct S(«u8→std::cell::Cell<u8>»);", "fn f(s: S) -> impl Sync { s }", "impl S::<core::Sync> is gone"),
    breaking("pub struct S(«u8→std::marker::PhantomPinned»);", "fn f(s: S) -> impl Unpin { s }", "impl S::<core::Unpin> is gone"),
    breaking("pub struct S(«u8→&'static mut u8»);", "fn f(s: S) -> impl std::panic::UnwindSafe { s }", "impl S::<core::UnwindSafe> is gone"),
    breaking("pub struct S(«u8→Box<dyn Fn() + Send + Sync>»);", "fn f(s: S) -> impl std::panic::RefUnwindSafe { s }", "impl S::<core::RefUnwindSafe> is gone"),
    breaking("pub struct S<T>(«T→std::sync::Arc<T>»);", "fn f<T: Send>(s: S<T>) -> impl Send { s }", "impl S::<core::Send> has another signature"),
    // Traits.
    breaking("pub trait T { «→fn f();» }", "struct S; impl T for S {}", "trait T requires more of its implementations"),
    breaking("pub trait T { «→#[doc(hidden)] fn f();» }", "struct S; impl T for S {}", "trait T requires more of its implementations"),
    breaking("pub trait T { fn f()«{}→;» }", "struct S; impl T for S {}", "trait T requires more of its implementations"),
    breaking("pub trait T { const C: u8«= 0→»; }", "struct S; impl T for S {}", "trait T requires more of its implementations"),
    breaking("pub trait T { «→type A;» }", "struct S; impl T for S {}", "trait T requires more of its implementations"),
    breaking("pub trait T { «fn f() {}→» }", "struct S; impl T for S { fn f() {} }", "function T::f is gone"),
    breaking("pub trait T { fn f(a: «u8→u16»); }", "struct S; impl T for S { fn f(_: u8) {} }", "function T::f has another signature"),
    breaking("pub trait T { «unsafe→» fn f(); }", "struct S; impl T for S { unsafe fn f() {} }", "function T::f has another signature"),
    breaking("pub trait T { type A«→: Copy»; }", "struct S; impl T for S { type A = S; }", "assoc_type T::A has another signature"),
    breaking("pub trait T«→: Clone» {}", "struct S; impl T for S {}", "trait T has another signature"),
    breaking("pub trait T«: Sync→» {}", "fn f(t: impl T) -> impl Sync { t }", "trait T has another signature"),
    breaking("pub «→unsafe» trait T {}", "struct S; impl T for S {}", "trait T has another signature"),
    breaking("pub «unsafe→» trait T {}", "struct S; unsafe impl T for S {}", "trait T has another signature"),
    breaking("pub trait T { «→fn f<A>(&self) {}» }", "let _: &dyn T;", "trait T is no longer dyn-compatible"),
];

/// These still compile, but take the item out of what later releases keep.
#[rustfmt::skip]
pub const HIDINGS: &[Change] = &[
    hiding("«→#[doc(hidden)]» pub fn f() {}", "function f is gone"),
    hiding("«→#[doc(hidden)]» pub mod n { pub struct S; }", "struct n::S is gone"),
    hiding("mod n { pub struct S; } «→#[doc(hidden)]» pub use n::S;", "struct S is gone"),
    hiding("pub struct S { «→#[doc(hidden)]» pub x: u8 }", "struct_field S::x is gone"),
    hiding("pub enum E { «→#[doc(hidden)]» A }", "variant E::A is gone"),
    hiding("pub struct S; «→#[doc(hidden)]» impl S { pub fn f() {} }", "function S::f is gone"),
    hiding("pub trait T {} «→#[doc(hidden)]» impl T for u8 {}", "impl T::<a::T> is gone"),
];

#[rustfmt::skip]
pub const HARMLESS: &[Change] = &[
    harmless("pub fn f() {} «→pub fn g() {} pub mod n {} pub use std::cell::Cell;»", "f();"),
    harmless("mod «old→new» { pub struct S; } pub use «old→new»::S; pub fn f(s: «S→new::S») {}", "f(S);"),
    harmless("mod n { pub struct S; } pub use n::«S→*»;", "S;"),
    harmless("pub mod n { pub use super::n as again; pub use super::*; «→pub fn f() {}» }", "use n::again;"),
    harmless("pub fn f(«a→b»: impl Into<«String→std::string::String»>) {}", "f(\"\");"),
    harmless("pub fn f<T: «Clone + Send→Send + Clone»>(a: T) {}", "f(0);"),
    harmless("pub «→const» fn f() {}", "f();"),
    harmless("pub «unsafe→» fn f() {}", "unsafe { f() }"),
    harmless("«→#[deprecated] #[must_use]» pub fn f() -> u8 { 0 }", "f();"),
    harmless("«#[doc(hidden)] pub fn f() {} fn g() {}→»", ""),
    harmless("pub struct S; impl S { pub fn f() {} «→} impl S { pub fn g() {}» pub fn h() {} }", "S::f(); S::h();"),
    harmless("«→#[derive(Clone, Debug)] #[repr(C)]» pub struct S;", "S;"),
    harmless("pub struct S { «pub x: u8, pub y: u8→pub y: u8, pub x: u8» }", "S { x: 0, y: 0 };"),
    harmless("pub struct S { pub x: u8, «y: u8→z: String, pub w: u8» }", "|s: S| s.x;"),
    harmless("#[non_exhaustive] pub struct S { pub x: u8, «→pub y: u8» }", "|S { x, .. }: S| x;"),
    harmless("«#[non_exhaustive]→» pub struct S {}", "|S { .. }: S| ();"),
    harmless("pub struct S(«std::rc::Rc<u8>→u8»);", "let _: S;"),
    harmless("pub struct S(«u8→std::sync::atomic::AtomicU8»);", "fn f(s: S) -> impl Send + Sync { s }"),
    harmless("pub struct S<A, B>(«A, B→B, A»);", "fn f(s: S<u8, u8>) -> impl Send { s }"),
    harmless("pub struct S; struct «P→Q»; impl From<«P→Q»> for S { fn from(_: «P→Q») -> S { S } }", "S;"),
    harmless("#[non_exhaustive] pub enum E { A, «→B» }", "const _: [(); 0] = [(); E::A as usize];"),
    harmless("#[non_exhaustive] pub enum E { «→C,» A, B(u8) }", "E::B(0);"),
    harmless("pub enum E { #[non_exhaustive] A { x: u8, «→y: u8» } }", "|E::A { x, .. }: E| x;"),
    harmless("pub trait T { «→fn f(&self) {} fn g<A>() where Self: Sized {}» }", "struct S; impl T for S {} let _: &dyn T = &S;"),
    harmless("pub trait T { fn f()«;→{}» }", "struct S; impl T for S { fn f() {} }"),
    harmless("pub trait T {} impl T for u8 {} «→impl T for u16 {}»", "let _: &dyn T = &0_u8;"),
];
