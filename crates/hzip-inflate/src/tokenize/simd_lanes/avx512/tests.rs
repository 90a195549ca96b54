//! Output cannot show whether the lanes helped, since the cursor can do all the work itself.

use super::{MAX_BRIDGED_SHARE, SimdLanes};
use crate::token::TokenList;
use crate::tokenize::cursor::Cursor;
use crate::tokenize::tables::Tables;
use crate::zeroed::zeroed;
use hzip_corpus::Kind;
use hzip_cpu::{Cpu, Isa, Kernel};

const BITS: u64 = 100_000;

/// The bits that the cursor reads itself, in a round over the start of a stream.
struct Bridged<'a>(&'a [u8]);

impl Kernel for Bridged<'_> {
    type Output = Option<u64>;

    #[allow(unsafe_code)]
    fn run<I: Isa>(self, isa: I) -> Option<u64> {
        // SAFETY: both are parts of a tokenizer's state, which starts as zeros.
        let (mut tables, mut simd_lanes) =
            unsafe { (zeroed::<Tables>().unwrap(), zeroed::<SimdLanes>().unwrap()) };
        let (input, mut position, mut bridged) = (self.0, 0, 0);
        crate::header::read_header(Cpu::detect(), input, &mut position, &mut tables.codes).unwrap();
        simd_lanes.suits(isa, &tables.codes, BITS).then_some(())?;
        tables.prepare(isa, BITS);
        simd_lanes.token_width = simd_lanes.trees.build(&tables.codes);
        let tokens = &mut TokenList::with_slots::<{ 1 << 15 }>();
        let mut cursor = Cursor { lookup: tables.lookup(), input, position, tokens };
        assert!(simd_lanes.cover(isa, &mut cursor, BITS, &mut bridged).is_ok());
        assert!(cursor.position >= position + BITS);
        Some(bridged)
    }
}

#[test]
fn the_lanes_read_nearly_all_of_an_ordinary_block() {
    let stream = miniz_oxide::deflate::compress_to_vec(&Kind::Prose.generate(1, 200_000), 6);
    if let Some(bridged) = Cpu::detect().run(Bridged(&stream)) {
        assert!(bridged < BITS / MAX_BRIDGED_SHARE, "{bridged}");
    }
}
