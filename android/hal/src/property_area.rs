//! The system properties as bionic reads them: a trie of names in one file. This is the layout from
//! before Android split the file by SELinux context, which every later release still takes.

use std::collections::BTreeMap;
use std::io;
use std::os::unix::fs::PermissionsExt;

use etalon_android_protocol::{LONG_PROPERTY_NOTICE, PROPERTY_VALUE_BYTES as VALUE_BYTES};

use crate::{Declared, context};

const PATH: &str = "/dev/__properties__";
const HEADER_WORDS: usize = 32;
const MAGIC: u32 = 0x504f_5250;
const VERSION: u32 = 0xfc6e_d0ab;

/// A node's words after the length of its name. Each is an offset, or 0.
const PROPERTY: usize = 4;
const LEFT: usize = 8;
const RIGHT: usize = 12;
const CHILDREN: usize = 16;
const NAME: usize = 20;

/// A longer value lies elsewhere. In its place stand a notice for old readers, and its offset.
const IS_LONG: usize = 1 << 16;
const NOTICE_BYTES: usize = 56;

/// Writes the file, if the guest has been given bionic.
pub fn write_for_bionic() -> io::Result<()> {
    if !std::path::Path::new("/system/bin/linker64").exists() {
        return Ok(());
    }
    context(std::fs::write(PATH, encode(&Declared::load()?.properties)), "write the properties")?;
    std::fs::set_permissions(PATH, PermissionsExt::from_mode(0o444))
}

fn encode(properties: &BTreeMap<String, String>) -> Vec<u8> {
    let mut area = Area(Vec::new());
    area.add(NAME, "");
    for (name, value) in properties {
        let node = name.split('.').fold(0, |parent, part| area.child(parent, part));
        let property = area.add(4 + VALUE_BYTES, name);
        area.set(node + PROPERTY, property);
        let is_long = value.len() >= VALUE_BYTES;
        let short = if is_long { LONG_PROPERTY_NOTICE } else { value };
        area.set(property, short.len() << 24 | if is_long { IS_LONG } else { 0 });
        area.0[property + 4..][..short.len()].copy_from_slice(short.as_bytes());
        if is_long {
            let long = area.add(0, value);
            area.set(property + 4 + NOTICE_BYTES, long - property);
        }
    }
    let mut header = [0; HEADER_WORDS];
    header[..4].copy_from_slice(&[area.0.len().try_into().unwrap_or(0), 0, MAGIC, VERSION]);
    header.into_iter().flat_map(u32::to_le_bytes).chain(area.0).collect()
}

struct Area(Vec<u8>);

impl Area {
    /// Appends `blank` zeros and a string, and says where they begin.
    fn add(&mut self, blank: usize, text: &str) -> usize {
        let start = self.0.len();
        self.0.resize(start + blank, 0);
        self.0.extend(text.as_bytes());
        self.0.resize((self.0.len() + 1).next_multiple_of(4), 0);
        start
    }

    fn get(&self, at: usize) -> usize {
        self.0[at..].first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes) as usize)
    }

    fn set(&mut self, at: usize, value: usize) {
        self.0[at..][..4].copy_from_slice(&value.to_le_bytes()[..4]);
    }

    /// Finds or adds a node. Siblings are a search tree, ordered by length and then by bytes.
    fn child(&mut self, parent: usize, name: &str) -> usize {
        let mut link = parent + CHILDREN;
        while let node @ 1.. = self.get(link) {
            let theirs = &self.0[node + NAME..][..self.get(node)];
            link = match (name.len(), name.as_bytes()).cmp(&(theirs.len(), theirs)) {
                std::cmp::Ordering::Less => node + LEFT,
                std::cmp::Ordering::Equal => return node,
                std::cmp::Ordering::Greater => node + RIGHT,
            };
        }
        let node = self.add(NAME, name);
        self.set(node, name.len());
        self.set(link, node);
        node
    }
}
