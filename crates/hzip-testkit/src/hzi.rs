//! A side index taken apart as docs/format.md says, and put together again with all its sums made right.

/// A whole index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hzi {
    /// Each page's kind and entries.
    pub pages: Vec<(u16, Vec<Entry>)>,
    /// The trailers that it repeats, each after the offset of its end.
    pub trailers: Vec<u8>,
    /// The gzip file's length.
    pub file_len: u64,
    /// How many members that has.
    pub members: u64,
    /// Its Adler-32.
    pub adler: u32,
}

/// What an index says of one stretch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The bits that it takes.
    pub bits: u32,
    /// The bytes of its data.
    pub len: u32,
    /// The line feeds among them.
    pub newlines: u32,
    /// Their CRC-32.
    pub crc: u32,
    /// Its window, as raw DEFLATE.
    pub window: Vec<u8>,
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

impl Hzi {
    /// Reads an index that is known to be sound.
    pub fn parse(bytes: &[u8]) -> Self {
        let (rest, footer) = bytes.split_at(bytes.len() - 28);
        let [file_len, members, pages, adler] =
            [0..8, 8..16, 16..20, 20..24].map(|field| number(&footer[field]));
        let (rest, trailers) = rest.split_at(rest.len() - 16 * members.min(16) as usize);
        let (mut body, table) = rest[8..].split_at(rest.len() - 8 - 40 * pages as usize);
        let page = |row: &[u8]| {
            let mut take = |len| body.split_off(..len as usize).unwrap();
            let (mut windows, entries) =
                (take(number(&row[28..32])), take(20 * number(&row[36..38])));
            let entry = |entry: &[u8]| {
                let [bits, len, newlines, crc, window] =
                    [0, 4, 8, 12, 16].map(|at| number(&entry[at..at + 4]) as u32);
                let window = windows.split_off(..window as usize).unwrap().to_vec();
                Entry { bits, len, newlines, crc, window }
            };
            (number(&row[38..]) as u16, entries.chunks(20).map(entry).collect())
        };
        let pages = table.chunks(40).map(page).collect();
        Self { pages, trailers: trailers.to_vec(), file_len, members, adler: adler as u32 }
    }

    /// The entries of all the pages.
    pub fn entries(&mut self) -> Vec<&mut Entry> {
        self.pages.iter_mut().flat_map(|(_, entries)| entries).collect()
    }

    /// The index as a file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut file, mut end) = (b"\x89HZI\x01\0\0\0".to_vec(), Vec::new());
        for (kind, entries) in &self.pages {
            let (start, mut listed, mut crc) = (file.len(), Vec::new(), crc32fast::Hasher::new());
            for entry in entries {
                let fields =
                    [entry.bits, entry.len, entry.newlines, entry.crc, entry.window.len() as u32];
                listed.extend(fields.map(u32::to_le_bytes).as_flattened());
                crc.combine(&crc32fast::Hasher::new_with_initial_len(entry.crc, entry.len.into()));
                file.extend(&entry.window);
            }
            let sum = |field: fn(&Entry) -> u32| entries.iter().map(field).map(u64::from).sum();
            let sums = [sum(|it| it.bits), sum(|it| it.len), sum(|it| it.newlines)];
            let shorts = [crc.finalize(), (file.len() - start) as u32, crc32fast::hash(&listed)];
            end.extend(sums.map(u64::to_le_bytes).as_flattened());
            end.extend(shorts.map(u32::to_le_bytes).as_flattened());
            end.extend([entries.len() as u16, *kind].map(u16::to_le_bytes).as_flattened());
            file.extend(listed);
        }
        end.extend(&self.trailers);
        end.extend([self.file_len, self.members].map(u64::to_le_bytes).as_flattened());
        end.extend([self.pages.len() as u32, self.adler].map(u32::to_le_bytes).as_flattened());
        end.extend(crc32fast::hash(&end).to_le_bytes());
        [file, end].concat()
    }
}
