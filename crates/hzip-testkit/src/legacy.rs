//! Plain, slow writers of `.Z`, pack and zip, with the variations that real programs no longer write.

use std::collections::HashMap;

/// `data` as a `.Z` file. In block mode, the table is emptied after every `clear_every` codes.
pub fn dot_z(data: &[u8], max_width: u8, clear_every: Option<usize>) -> Vec<u8> {
    const CLEAR: usize = 256;
    let first_free = CLEAR + usize::from(clear_every.is_some());
    let (mut bits, mut width, mut since_clear) = (Vec::new(), 9, 0);
    let (mut table, mut rest, mut group_start) = (HashMap::new(), data, 0);
    while let [first, after @ ..] = rest {
        let mut code = usize::from(*first);
        rest = after;
        while let Some(&longer) = rest.first().and_then(|&byte| table.get(&(code, byte))) {
            (code, rest) = (longer, &rest[1..]);
        }
        let next = first_free + table.len();
        if let Some(&byte) = rest.first().filter(|_| next < 1 << max_width) {
            table.insert((code, byte), next);
        }
        let mut put = |code: usize, width: usize, ends_group: bool| {
            bits.extend((0..width).map(|bit| code >> bit & 1 == 1));
            if ends_group {
                group_start += (bits.len() - group_start).next_multiple_of(8 * width);
                bits.resize(group_start, false);
            }
        };
        let widens = next == 1 << width && width < max_width.max(10).into();
        put(code, width, widens);
        (width, since_clear) = (width + usize::from(widens), since_clear + 1);
        if clear_every == Some(since_clear) {
            put(CLEAR, width, true);
            (table, width, since_clear) = (HashMap::new(), 9, 0);
        }
    }
    let bytes =
        bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit)));
    [0x1f, 0x9d, max_width | u8::from(clear_every.is_some()) << 7]
        .into_iter()
        .chain(bytes)
        .collect()
}

/// `data` as a packed file that has a codeword for every byte. Those of the first `skew` bytes,
/// 16 at most, are 1, 2, 3... bits long, and the rest share what is left.
pub fn pack(data: &[u8], skew: u8) -> Vec<u8> {
    const END: usize = 256;
    // The 257 - `skew` others get 7 and 8 bits more, or 8 and 9, so that the code is complete.
    let others = END + 1 - usize::from(skew);
    let depth = others.next_power_of_two().ilog2() as usize;
    let (short, longest) = ((1 << depth) - others, usize::from(skew) + depth);
    let length = |symbol: usize| match symbol.checked_sub(skew.into()) {
        None => symbol + 1,
        Some(other) => longest - usize::from(other < short),
    };
    let (mut codewords, mut counts, mut nodes) = ([0; END + 1], vec![0; longest], 0);
    for level in (1..=longest).rev() {
        nodes /= 2;
        for symbol in (0..=END).filter(|&symbol| length(symbol) == level) {
            (codewords[symbol], nodes) = (nodes, nodes + 1);
            counts[level - 1] += 1usize;
        }
    }
    counts[longest - 1] -= 2;
    let symbols = data.iter().map(|&byte| usize::from(byte)).chain([END]);
    let mut bits: Vec<_> = symbols
        .flat_map(|symbol| (0..length(symbol)).rev().map(move |bit| (symbol, bit)))
        .map(|(symbol, bit)| (codewords[symbol] >> bit & 1) as u8)
        .collect();
    bits.resize(bits.len().next_multiple_of(8), 0);
    let mut file = vec![0x1f, 0x1e];
    file.extend((data.len() as u32).to_be_bytes());
    file.push(longest as u8);
    file.extend(counts.into_iter().map(|count| count as u8).chain(0..=255));
    file.extend(bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)));
    file
}

/// The choices that a zip writer has.
#[derive(Clone, Copy, Debug)]
pub struct ZipLayout {
    /// Whether the header's lengths are in a zip64 field.
    pub zip64: bool,
    /// If there is a descriptor, the bytes in each of its lengths: 4 or 8.
    pub descriptor: Option<usize>,
    /// Whether that starts with a signature.
    pub signed: bool,
}

impl ZipLayout {
    /// Every layout.
    pub fn all() -> Vec<Self> {
        let ends =
            [(None, true), (Some(4), true), (Some(4), false), (Some(8), true), (Some(8), false)];
        let with = |zip64| ends.map(|(descriptor, signed)| Self { zip64, descriptor, signed });
        [with(false), with(true)].concat()
    }
}

/// A zip file that holds `data`, as `deflated` or else stored. Its directory is empty.
pub fn zip(data: &[u8], deflated: Option<&[u8]>, layout: ZipLayout) -> Vec<u8> {
    let body = deflated.unwrap_or(data);
    let (crc, body_len, len) = (crc32fast::hash(data).into(), body.len() as u64, data.len() as u64);
    let numbers = |list: &[(u64, usize)]| -> Vec<u8> {
        list.iter().flat_map(|&(number, len)| number.to_le_bytes().into_iter().take(len)).collect()
    };
    let early = |number| if layout.descriptor.is_some() && deflated.is_some() { 0 } else { number };
    let narrow = |number| if layout.zip64 { u64::MAX } else { early(number) };
    let mut extra = b"xx\x03\0abc".to_vec();
    if layout.zip64 {
        extra.extend(numbers(&[(1, 2), (16, 2), (early(len), 8), (early(body_len), 8)]));
    }
    let (flags, method) = (layout.descriptor.map_or(0, |_| 8), deflated.map_or(0, |_| 8));
    let header = numbers(&[
        (45, 2),
        (flags, 2),
        (method, 2),
        (0, 4),
        (early(crc), 4),
        (narrow(body_len), 4),
        (narrow(len), 4),
        (1, 2),
        (extra.len() as u64, 2),
    ]);
    let mut file = [b"PK\x03\x04", &header[..], b"f", &extra, body].concat();
    if let Some(width) = layout.descriptor {
        file.extend(b"PK\x07\x08".iter().filter(|_| layout.signed));
        file.extend(numbers(&[(crc, 4), (body_len, width), (len, width)]));
    }
    [&file[..], b"PK\x05\x06", &[0; 18]].concat()
}
