//! Scattered guest pages, read as one run of bytes.

use vm_memory::{Bytes, GuestAddress, GuestMemoryBackend};
use zerocopy::FromBytes;

use super::protocol::{MemoryEntry, Refusal, require};
use crate::queue::Memory;

/// Twice the pages of an 8192 by 8192 frame.
pub(super) const MAX_ENTRIES: usize = 1 << 17;

struct Extent {
    /// Where it starts in the run.
    offset: u64,
    address: u64,
    len: u64,
}

/// The guest memory behind a resource.
pub(super) struct Backing {
    extents: Vec<Extent>,
}

impl Backing {
    /// Checks the list of `count` entries that follows a command.
    pub(super) fn parse(list: &[u8], count: u32, memory: &Memory) -> Result<Self, Refusal> {
        let count = count as usize;
        if count > MAX_ENTRIES {
            return Err(Refusal::OutOfMemory);
        }
        let (entries, _) = <[MemoryEntry]>::ref_from_prefix_with_elems(list, count)
            .map_err(|_| Refusal::Unspecified)?;
        let mut backing = Self { extents: Vec::new() };
        for entry in entries.iter().filter(|entry| entry.len != 0) {
            let (address, len) = (entry.address.get(), entry.len.get());
            require(memory.check_range(GuestAddress(address), len as usize))?;
            let (offset, len) = (backing.len(), u64::from(len));
            match backing.extents.last_mut() {
                Some(last) if last.address + last.len == address => last.len += len,
                _ => backing.extents.push(Extent { offset, address, len }),
            }
        }
        Ok(backing)
    }

    pub(super) fn len(&self) -> u64 {
        self.extents.last().map_or(0, |last| last.offset + last.len)
    }

    pub(super) fn entry_count(&self) -> usize {
        self.extents.len()
    }

    /// Fills `into` with the bytes from `offset` on.
    pub(super) fn read(
        &self,
        memory: &Memory,
        mut offset: u64,
        mut into: &mut [u8],
    ) -> Result<(), Refusal> {
        let first = self.extents.partition_point(|extent| extent.offset + extent.len <= offset);
        let mut extents = self.extents[first..].iter();
        while !into.is_empty() {
            let extent = extents.next().ok_or(Refusal::InvalidParameter)?;
            let skipped = offset - extent.offset;
            let available = usize::try_from(extent.len - skipped).unwrap_or(usize::MAX);
            let (part, rest) = into.split_at_mut(available.min(into.len()));
            let address = GuestAddress(extent.address + skipped);
            memory.read_slice(part, address).map_err(|_| Refusal::Unspecified)?;
            (offset, into) = (extent.offset + extent.len, rest);
        }
        Ok(())
    }
}
