//! `screencap`: the frame that is shown, or a test card while there is none.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use etalon_android_hal::display::{Display, Size};

use super::{Declared, Reply, not_provided, number, take_option, unbundle};
use crate::{Failure, context};

const RGBA_8888: usize = 1;
const SRGB: usize = 1;

enum Format {
    Png,
    Raw,
    /// What adb's `framebuffer:` service sends.
    Framebuffer,
}

pub(super) fn run(declared: &Declared, all_words: &[&str]) -> Reply {
    let unbundled = unbundle(all_words);
    let mut words: Vec<&str> = unbundled.iter().map(String::as_str).collect();
    let id: Option<u64> = take_option(&mut words, "-d")?.map(number).transpose()?;
    let is_path = |word: &str| !word.starts_with('-');
    let (format, path) = match words[..] {
        [] => (Format::Raw, None),
        ["-p"] => (Format::Png, None),
        ["--framebuffer"] => (Format::Framebuffer, None),
        ["-p", path] | [path, "-p"] if is_path(path) => (Format::Png, Some(path)),
        [path] if path.ends_with(".png") => (Format::Png, Some(path)),
        [path] if is_path(path) => (Format::Raw, Some(path)),
        _ => return Err(not_provided("screencap", all_words, "screencap [-p] [-d ID] [FILE]")),
    };
    let mut displays = Display::all(declared)?.into_iter();
    let display = displays.find(|it| id.is_none_or(|id| id == it.physical_id(declared)));
    let display = display.ok_or_else(|| {
        Failure::Usage("Error: no such display; see dumpsys SurfaceFlinger --display-id".into())
    })?;
    let frame = context(display.panel.frame(), "read the frame")?;
    let (size, project) = (display.current.px, display.projection());
    let fill_row = |y: usize, row: &mut [u8]| {
        for (x, pixel) in row.chunks_exact_mut(4).enumerate() {
            let [red, green, blue] = match &frame {
                Some(frame) => frame.rgb(project([x, y])),
                None => test_card([x, y], size),
            };
            pixel.copy_from_slice(&[red, green, blue, u8::MAX]);
        }
    };
    let out: Box<dyn Write> = match path {
        Some(path) => Box::new(context(File::create(path), &format!("write {path}"))?),
        None => Box::new(File::from(rustix::io::dup(io::stdout()).map_err(io::Error::from)?)),
    };
    let mut out = BufWriter::with_capacity(64 << 10, out);
    let [width, height] = size;
    match format {
        Format::Png => write_png(size, &fill_row, &mut out),
        Format::Raw => write_raw(&[width, height, RGBA_8888, SRGB], size, &fill_row, &mut out),
        Format::Framebuffer => {
            // The version, the depth, and at the end the offset and width of red, blue, green and alpha.
            let header = [2, 32, SRGB, 4 * width * height, width, height, 0, 8, 16, 8, 8, 8, 24, 8];
            write_raw(&header, size, &fill_row, &mut out)
        }
    }?;
    out.flush()?;
    Ok(String::new())
}

/// Red and green over blue and white, in a black line, so that any turn, flip or crop shows.
fn test_card([x, y]: Size, [width, height]: Size) -> [u8; 3] {
    match (2 * x < width, 2 * y < height) {
        _ if x == 0 || y == 0 || x + 1 == width || y + 1 == height => [0, 0, 0],
        (true, true) => [255, 0, 0],
        (false, true) => [0, 255, 0],
        (true, false) => [0, 0, 255],
        (false, false) => [255, 255, 255],
    }
}

fn word(number: usize) -> io::Result<u32> {
    number.try_into().map_err(|_| io::Error::other("the picture is too large"))
}

fn write_raw(
    header: &[usize],
    [width, height]: Size,
    fill_row: &dyn Fn(usize, &mut [u8]),
    out: &mut dyn Write,
) -> io::Result<()> {
    header.iter().try_for_each(|&number| out.write_all(&word(number)?.to_le_bytes()))?;
    let mut row = vec![0; 4 * width];
    (0..height).try_for_each(|y| {
        fill_row(y, &mut row);
        out.write_all(&row)
    })
}

/// Written here because a whole PNG library would add to the executable that every boot unpacks.
fn write_png(
    [width, height]: Size,
    fill_row: &dyn Fn(usize, &mut [u8]),
    out: &mut dyn Write,
) -> io::Result<()> {
    const DIFFERENCE_FROM_ABOVE: u8 = 2;
    const EIGHT_BIT_RGBA: [u8; 5] = [8, 6, 0, 0, 0];
    let mut compressor = fdeflate::Compressor::new(Vec::new())?;
    let (mut above, mut row) = (vec![0_u8; 4 * width], vec![0_u8; 4 * width]);
    for y in 0..height {
        fill_row(y, &mut row);
        above.iter_mut().zip(&row).for_each(|(old, new)| *old = new.wrapping_sub(*old));
        compressor.write_data(&[DIFFERENCE_FROM_ABOVE])?;
        compressor.write_data(&above)?;
        std::mem::swap(&mut above, &mut row);
    }
    let size = [word(width)?, word(height)?].map(u32::to_be_bytes);
    let header = [size.as_flattened(), &EIGHT_BIT_RGBA].concat();
    out.write_all(b"\x89PNG\r\n\x1a\n")?;
    for (name, data) in [(b"IHDR", header), (b"IDAT", compressor.finish()?), (b"IEND", Vec::new())]
    {
        let named = [&name[..], &data].concat();
        out.write_all(&word(data.len())?.to_be_bytes())?;
        out.write_all(&named)?;
        out.write_all(&crc32fast::hash(&named).to_be_bytes())?;
    }
    Ok(())
}
