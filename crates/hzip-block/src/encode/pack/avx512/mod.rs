//! Packing 32 tokens or 64 literals at a time.
//!
//! A scalar packer appends one codeword after another, and each must wait for the length of the
//! last. Here all lanes look up their codewords at once, and are then joined in pairs, like a tree.
//! A lane holds its bits with a 1 above them, as a `MarkedCodeword` does, so a count of leading
//! zeros gives its length. Joining `1_01` and then `1_110` gives `1_110_01`.
//!
//! Once each 64-bit lane holds several tokens, a prefix sum of the lengths gives each lane's place
//! in the output. The lane is shifted to its place within a byte, takes in the odd bits of the lane
//! before, and one byte-compress instruction closes the gaps between the lanes' complete bytes.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use hzip_cpu::Isa;
use hzip_freq::Token;

use crate::encode::bit_writer::{BitWriter, MAX_BITS};
use crate::encode::code::Codewords;

type Vector = __m512i;

#[inline(always)]
pub(super) fn tokens<'a, I: Isa>(
    _: I,
    tokens: &'a [Token],
    code: &Codewords,
    writer: &mut BitWriter,
) -> &'a [Token] {
    assert!(I::AVX512);
    let (rows, rest) = tokens.as_chunks::<32>();
    for row in rows {
        // SAFETY: the `Isa` vouches for the instructions, and a row is two vectors long.
        unsafe {
            let first = _mm512_loadu_si512(row.as_ptr().cast());
            let second = _mm512_loadu_si512(row[16..].as_ptr().cast());
            let symbols =
                _mm512_mask_blend_epi16(0xaaaa_aaaa, first, _mm512_slli_epi32::<16>(second));
            let beyond_literals = _mm512_test_epi16_mask(symbols, _mm512_set1_epi16(256));
            let codewords = _mm512_mask_blend_epi16(
                beyond_literals,
                look_up_literals(code, symbols),
                look_up(code, 256, symbols),
            );
            let (low, high) = halves(codewords);
            put_32_lanes(
                join_32(low, marked_extra(first)),
                join_32(high, marked_extra(second)),
                writer,
            );
        }
    }
    rest
}

#[inline(always)]
pub(super) fn literals<'a, I: Isa>(
    _: I,
    bytes: &'a [u8],
    code: &Codewords,
    writer: &mut BitWriter,
) -> &'a [u8] {
    assert!(I::AVX512);
    // Each byte of a codeword has a table, as bytes are looked up twice as fast as words.
    let mut tables = [[0; 256]; 2];
    for (literal, codeword) in code.0[..256].iter().enumerate() {
        [tables[0][literal], tables[1][literal]] = codeword.0.to_le_bytes();
    }
    let (rows, rest) = bytes.as_chunks::<64>();
    for row in rows {
        // SAFETY: the `Isa` vouches for the instructions, and a row is one vector long.
        unsafe {
            // Unpacking takes the front and back of each 16 bytes apart. This undoes that beforehand.
            let order = _mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7);
            let literals = _mm512_permutexvar_epi64(order, _mm512_loadu_si512(row.as_ptr().cast()));
            let (low, high) =
                (look_up_bytes(&tables[0], literals), look_up_bytes(&tables[1], literals));
            let first = halves(_mm512_unpacklo_epi8(low, high));
            let second = halves(_mm512_unpackhi_epi8(low, high));
            put_32_lanes(join_32(first.0, first.1), join_32(second.0, second.1), writer);
        }
    }
    rest
}

/// The codewords of the 64 symbols from `first` on, by the low six bits of each 16-bit lane.
///
/// # Safety
/// Like every function below, it needs AVX-512 and nothing else.
#[inline(always)]
unsafe fn look_up(code: &Codewords, first: usize, symbols: Vector) -> Vector {
    let table = code.0[first..first + 64].as_ptr();
    // SAFETY: the table is two vectors long.
    unsafe {
        let (low, high) =
            (_mm512_loadu_si512(table.cast()), _mm512_loadu_si512(table.add(32).cast()));
        _mm512_permutex2var_epi16(low, symbols, high)
    }
}

#[inline(always)]
unsafe fn look_up_bytes(table: &[u8; 256], keys: Vector) -> Vector {
    // SAFETY: the caller vouches for the instructions, and the table is four vectors long.
    unsafe {
        let [a, b, c, d] = table.as_ptr().cast::<[Vector; 4]>().read_unaligned();
        let (low, high) =
            (_mm512_permutex2var_epi8(a, keys, b), _mm512_permutex2var_epi8(c, keys, d));
        _mm512_mask_blend_epi8(_mm512_movepi8_mask(keys), low, high)
    }
}

#[inline(always)]
unsafe fn look_up_literals(code: &Codewords, symbols: Vector) -> Vector {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let odd_quarter = _mm512_test_epi16_mask(symbols, _mm512_set1_epi16(64));
        let low = _mm512_mask_blend_epi16(
            odd_quarter,
            look_up(code, 0, symbols),
            look_up(code, 64, symbols),
        );
        let high = _mm512_mask_blend_epi16(
            odd_quarter,
            look_up(code, 128, symbols),
            look_up(code, 192, symbols),
        );
        _mm512_mask_blend_epi16(_mm512_test_epi16_mask(symbols, _mm512_set1_epi16(128)), low, high)
    }
}

/// The low and high halves of each 32-bit lane.
#[inline(always)]
unsafe fn halves(lanes: Vector) -> (Vector, Vector) {
    // SAFETY: the caller vouches for the instructions.
    unsafe { (_mm512_and_si512(lanes, _mm512_set1_epi32(0xffff)), _mm512_srli_epi32::<16>(lanes)) }
}

#[inline(always)]
unsafe fn marked_extra(tokens: Vector) -> Vector {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let len = _mm512_srli_epi32::<{ Token::EXTRA_LEN_SHIFT }>(tokens);
        let mark =
            _mm512_sllv_epi32(_mm512_set1_epi32(1), _mm512_and_si512(len, _mm512_set1_epi32(15)));
        _mm512_or_si512(_mm512_srli_epi32::<{ Token::EXTRA_SHIFT }>(tokens), mark)
    }
}

/// The bits of `first`, then those of `second`. The subtraction takes away the first's mark.
#[inline(always)]
unsafe fn join_32(first: Vector, second: Vector) -> Vector {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let len = _mm512_sub_epi32(_mm512_set1_epi32(31), _mm512_lzcnt_epi32(first));
        _mm512_add_epi32(
            first,
            _mm512_sllv_epi32(_mm512_sub_epi32(second, _mm512_set1_epi32(1)), len),
        )
    }
}

#[inline(always)]
unsafe fn len_64(lanes: Vector) -> Vector {
    // SAFETY: the caller vouches for the instructions.
    unsafe { _mm512_sub_epi64(_mm512_set1_epi64(63), _mm512_lzcnt_epi64(lanes)) }
}

#[inline(always)]
unsafe fn join_64(first: Vector, second: Vector) -> Vector {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let second = _mm512_sub_epi64(second, _mm512_set1_epi64(1));
        _mm512_add_epi64(first, _mm512_sllv_epi64(second, len_64(first)))
    }
}

#[inline(always)]
unsafe fn join_neighbours(lanes: Vector) -> Vector {
    // SAFETY: the caller vouches for the instructions.
    unsafe { join_64(_mm512_maskz_mov_epi32(0x5555, lanes), _mm512_srli_epi64::<32>(lanes)) }
}

/// Writes 32 lanes of at most 28 bits.
#[inline(always)]
unsafe fn put_32_lanes(first: Vector, second: Vector, writer: &mut BitWriter) {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let (first, second) = (join_neighbours(first), join_neighbours(second));
        let even =
            _mm512_permutex2var_epi64(first, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), second);
        let odd =
            _mm512_permutex2var_epi64(first, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), second);
        let lens = _mm512_add_epi64(len_64(even), len_64(odd));
        if _mm512_cmpgt_epu64_mask(lens, _mm512_set1_epi64(MAX_BITS.into())) == 0 {
            put_8_lanes(join_64(even, odd), lens, writer);
        } else {
            put_8_lanes(first, len_64(first), writer);
            put_8_lanes(second, len_64(second), writer);
        }
    }
}

/// Writes 8 lanes of at most `MAX_BITS` bits.
#[inline(always)]
unsafe fn put_8_lanes(marked: Vector, lens: Vector, writer: &mut BitWriter) {
    // SAFETY: the caller vouches for the instructions. The one store goes to `room`.
    unsafe {
        let bits = _mm512_xor_si512(marked, _mm512_sllv_epi64(_mm512_set1_epi64(1), lens));
        // A lane shorter than a byte could share one with both its neighbours.
        let all_long = _mm512_cmplt_epu64_mask(lens, _mm512_set1_epi64(8)) == 0;
        let room =
            writer.out.get_mut(writer.position..).and_then(|rest| rest.first_chunk_mut::<64>());
        let (Some(room), true) = (room, all_long) else {
            let [bits, lens] = core::mem::transmute::<[Vector; 2], [[u64; 8]; 2]>([bits, lens]);
            for (bits, len) in bits.into_iter().zip(lens) {
                writer.put(bits, len as u32);
            }
            return;
        };
        let zero = _mm512_setzero_si512();
        let mut ends = _mm512_add_epi64(lens, _mm512_alignr_epi64::<7>(lens, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, zero));
        let total = last_lane(ends) as u32 + writer.pending_len;

        let starts = _mm512_add_epi64(
            _mm512_sub_epi64(ends, lens),
            _mm512_set1_epi64(writer.pending_len.into()),
        );
        let shifts = _mm512_and_si512(starts, _mm512_set1_epi64(7));
        let placed = _mm512_sllv_epi64(bits, shifts);
        let complete = _mm512_andnot_si512(_mm512_set1_epi64(7), _mm512_add_epi64(shifts, lens));
        let left_over = _mm512_srlv_epi64(placed, complete);
        let carried = _mm512_alignr_epi64::<7>(left_over, _mm512_set1_epi64(writer.pending as i64));
        let incomplete = _mm512_sllv_epi64(_mm512_set1_epi64(-1), complete);
        let bytes = _mm512_or_si512(placed, carried);
        let packed =
            _mm512_mask_compress_epi8(bytes, _mm512_testn_epi8_mask(incomplete, incomplete), bytes);
        _mm512_storeu_si512(room.as_mut_ptr().cast(), packed);
        writer.position += total as usize / 8;
        (writer.pending, writer.pending_len) = (last_lane(left_over), total % 8);
    }
}

#[inline(always)]
unsafe fn last_lane(lanes: Vector) -> u64 {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        _mm_cvtsi128_si64(_mm512_castsi512_si128(_mm512_alignr_epi64::<7>(lanes, lanes))) as u64
    }
}
