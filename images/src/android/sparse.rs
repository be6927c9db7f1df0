//! Android's sparse images, read in place.

use super::ImageError;
use super::disk::Disk;
use super::region::Region;

pub(super) const MAGIC: &[u8] = &0xed26_ff3a_u32.to_le_bytes();
const HEADER_BYTES: u16 = 28;
const CHUNK_HEADER_BYTES: u16 = 12;
const RAW: u16 = 0xcac1;
const FILL: u16 = 0xcac2;
const DONT_CARE: u16 = 0xcac3;
const CHECKSUM: u16 = 0xcac4;
/// Each chunk costs memory. Real images have some thousands.
const MAX_CHUNKS: u32 = 1 << 21;
const MAX_EXPANDED_BYTES: u64 = 1 << 40;

/// What a partition's file stands for: itself, unless it is sparse.
pub(super) fn contents(file: Region) -> Result<Disk, ImageError> {
    if file.head(4)?.has(0, MAGIC) { expand(&file) } else { Ok(Disk::of(file)) }
}

pub(super) fn expand(file: &Region) -> Result<Disk, ImageError> {
    let corrupt = |why: String| Err(ImageError::corrupt(file.name(), why));
    let header = file.record(0, HEADER_BYTES.into(), "the header")?;
    let (version, header_bytes, chunk_header_bytes) =
        (header.le16(4), header.le16(8), header.le16(10));
    let (block_bytes, chunks) = (u64::from(header.le32(12)), header.le32(20));
    let size = u64::from(header.le32(16)) * block_bytes;
    if version != 1 {
        return corrupt(format!("its sparse format is {version}, and only 1 is known"));
    }
    if header_bytes < HEADER_BYTES || chunk_header_bytes < CHUNK_HEADER_BYTES {
        return corrupt("its headers are shorter than the sparse format's".into());
    }
    if block_bytes == 0 || block_bytes % 4 != 0 {
        return corrupt(format!("its block size of {block_bytes} is no multiple of 4"));
    }
    if chunks > MAX_CHUNKS || size > MAX_EXPANDED_BYTES {
        return corrupt(format!("{chunks} chunks for {size} bytes are beyond any partition"));
    }

    let (mut disk, mut at) = (Disk::default(), u64::from(header_bytes));
    for index in 0..chunks {
        let part = format!("chunk {} of {chunks}", index + 1);
        let chunk = file.record(at, chunk_header_bytes.into(), &part)?;
        let (kind, len) = (chunk.le16(0), u64::from(chunk.le32(4)) * block_bytes);
        let body_bytes = match kind {
            RAW => len,
            FILL | CHECKSUM => 4,
            DONT_CARE => 0,
            _ => return corrupt(format!("{part} has the unknown type {kind:#06x}")),
        };
        if len > size - disk.size() {
            return corrupt(format!("{part} ends beyond the {size} bytes of the image"));
        }
        at += u64::from(chunk_header_bytes);
        if u64::from(chunk.le32(8)) != u64::from(chunk_header_bytes) + body_bytes {
            return corrupt(format!("the two sizes of {part} disagree"));
        }
        let body = file.slice(at, body_bytes, &part)?;
        at += body_bytes;
        match kind {
            RAW => disk.push_bytes(body),
            FILL => disk.push_pattern(len, body.head(4)?.array(0)),
            DONT_CARE => disk.push_pattern(len, [0; 4]),
            // To verify it would mean reading gigabytes; Android's own tools leave it too.
            _ => {}
        }
    }
    if disk.size() != size {
        return corrupt(format!("its chunks make {} bytes, not {size}", disk.size()));
    }
    Ok(disk)
}
