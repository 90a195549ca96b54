//! `crc32`, `adler32` and their `combine`.

use crate::stream::bytes;
use hzip_block::container::Checksum;
use std::ffi::{c_long, c_uint, c_ulong};

/// The polynomial 1 as a CRC, whose highest bit stands for the lowest power.
const ONE: u32 = 1 << 31;
/// The CRC's polynomial, without its highest term.
const POLYNOMIAL: u32 = 0xedb8_8320;

/// Extends `sum` by the bytes at `start`. With null it gives the sum of nothing.
#[inline]
unsafe fn extend(mut sum: Checksum, start: *const u8, len: usize) -> c_ulong {
    // SAFETY: the caller has that many bytes there.
    match unsafe { bytes(start, len) }.filter(|_| !start.is_null()) {
        Some(bytes) => sum.update(bytes),
        None => sum = Checksum::new(sum.format()),
    }
    sum.value().into()
}

fn join(
    from: fn(u32, u64) -> Checksum,
    first: c_ulong,
    second: c_ulong,
    len: i64,
) -> Option<c_ulong> {
    // The first piece's length does not matter, so long as it is not taken for empty.
    let mut sum = from(first as u32, 1);
    sum.append(from(second as u32, len.try_into().ok()?));
    Some(sum.value().into())
}

/// Extends a CRC-32.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn crc32_z(crc: c_ulong, start: *const u8, len: usize) -> c_ulong {
    // SAFETY: the contract is the same.
    unsafe { extend(Checksum::from_crc(crc as u32, 0), start, len) }
}

/// As [`crc32_z`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn crc32(crc: c_ulong, start: *const u8, len: c_uint) -> c_ulong {
    // SAFETY: the contract is the same.
    unsafe { crc32_z(crc, start, len as usize) }
}

/// Extends an Adler-32.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn adler32_z(adler: c_ulong, start: *const u8, len: usize) -> c_ulong {
    // SAFETY: the contract is the same.
    unsafe { extend(Checksum::from_adler(adler as u32, 0), start, len) }
}

/// As [`adler32_z`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn adler32(adler: c_ulong, start: *const u8, len: c_uint) -> c_ulong {
    // SAFETY: the contract is the same.
    unsafe { adler32_z(adler, start, len as usize) }
}

/// The Adler-32 of two pieces, of which the second has `len` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn adler32_combine64(first: c_ulong, second: c_ulong, len: i64) -> c_ulong {
    join(Checksum::from_adler, first, second, len).unwrap_or(u32::MAX.into())
}

/// As [`adler32_combine64`].
#[unsafe(no_mangle)]
pub extern "C" fn adler32_combine(first: c_ulong, second: c_ulong, len: c_long) -> c_ulong {
    adler32_combine64(first, second, len as _)
}

/// The CRC-32 of two pieces, of which the second has `len` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine64(first: c_ulong, second: c_ulong, len: i64) -> c_ulong {
    // The second is added here, because `append` ignores that of an empty piece and zlib does not.
    join(Checksum::from_crc, first, 0, len)
        .map_or(0, |shifted| shifted ^ c_ulong::from(second as u32))
}

/// As [`crc32_combine64`].
#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine(first: c_ulong, second: c_ulong, len: c_long) -> c_ulong {
    crc32_combine64(first, second, len as _)
}

/// The polynomial by which `len` more bytes multiply a CRC.
#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine_gen64(len: i64) -> c_ulong {
    crc32_combine64(ONE.into(), 0, len)
}

/// As [`crc32_combine_gen64`].
#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine_gen(len: c_long) -> c_ulong {
    crc32_combine_gen64(len as _)
}

/// As [`crc32_combine64`], with the `factor` that [`crc32_combine_gen64`] gave for the length.
#[unsafe(no_mangle)]
pub extern "C" fn crc32_combine_op(first: c_ulong, second: c_ulong, factor: c_ulong) -> c_ulong {
    // Horner's rule, from the factor's highest power down.
    let product = (0..u32::BITS)
        .fold(0, |product, bit| times_x(product) ^ ((factor as u32 >> bit & 1) * first as u32));
    (product ^ second as u32).into()
}

const fn times_x(crc: u32) -> u32 {
    (crc >> 1) ^ ((crc & 1) * POLYNOMIAL)
}

/// The CRC of each byte, with no conditioning. Zip's encryption uses it.
#[unsafe(no_mangle)]
pub extern "C" fn get_crc_table() -> &'static [u32; 256] {
    &const {
        let (mut table, mut step) = ([0; 256], 0);
        while step < 8 * table.len() {
            let byte = step / 8;
            table[byte] = times_x(if step % 8 == 0 { byte as u32 } else { table[byte] });
            step += 1;
        }
        table
    }
}
