//! The shape of the schema that starts a footer, in Thrift's compact form. It is measured first, since
//! the crate recurses once for each level, and copies the names of its groups to each column.

use super::contents::{varint, zigzag};
use super::damaged;
use crate::{Fault, Limit};

const DEEPEST: usize = 64;
/// A list of numbers takes three elements, and a map four.
const ELEMENTS_PER_COLUMN: usize = 4;

pub(super) struct Outline {
    /// The groups and the columns.
    pub elements: usize,
    /// What their paths from the root take in memory.
    pub path_bytes: usize,
}

#[derive(Default)]
struct Element {
    name_bytes: usize,
    children: i32,
}

struct OpenGroup {
    path_bytes: usize,
    children_left: i32,
}

impl Outline {
    pub fn of(mut footer: &[u8]) -> Result<Self, Fault> {
        let unreadable = || damaged("its schema cannot be read");
        let elements = element_count(&mut footer).ok_or_else(unreadable)?;
        let (mut open, mut total) = (Vec::<OpenGroup>::new(), 0_usize);
        for _ in 0..elements {
            let element = element(&mut footer, DEEPEST).ok_or_else(unreadable)?;
            let mut path_bytes = size_of::<String>() + element.name_bytes;
            if let Some(parent) = open.last_mut() {
                path_bytes += parent.path_bytes;
                parent.children_left -= 1;
            }
            total = total.saturating_add(path_bytes);
            open.push(OpenGroup {
                path_bytes,
                children_left: element.children,
            });
            while open.pop_if(|group| group.children_left <= 0).is_some() {}
            if open.len() > DEEPEST {
                return Err(Fault::Unsupported("columns nested so deeply"));
            }
        }
        if elements > ELEMENTS_PER_COLUMN * Limit::Columns.most() {
            return Err(Fault::TooLarge(Limit::Columns));
        }
        Ok(Self {
            elements,
            path_bytes: total,
        })
    }
}

/// Field 1 is the version, and field 2 the list.
fn element_count(bytes: &mut &[u8]) -> Option<usize> {
    let [0x15, 0..0x80, 0x19, list] = *bytes.split_off(..4)? else {
        return None;
    };
    match list >> 4 {
        15 => varint(bytes)?.try_into().ok(),
        short => Some(short.into()),
    }
}

/// Passes over a struct. The head of a field has the step to its number, and then its type.
fn element(bytes: &mut &[u8], depth: usize) -> Option<Element> {
    let (mut field, mut found) = (0_i32, Element::default());
    loop {
        let head = *bytes.split_off_first()?;
        field = match head >> 4 {
            _ if head == 0 => return Some(found),
            0 => zigzag(bytes)?,
            step => field.checked_add(step.into())?,
        };
        match head & 15 {
            1 | 2 => {}
            3 => _ = bytes.split_off_first()?,
            5 if field == 5 => found.children = zigzag(bytes)?,
            4..=6 => _ = varint(bytes)?,
            8 => {
                let length = usize::try_from(varint(bytes)?).ok()?;
                found.name_bytes += bytes.split_off(..length)?.len();
            }
            12 => _ = element(bytes, depth.checked_sub(1)?)?,
            _ => return None,
        }
    }
}
