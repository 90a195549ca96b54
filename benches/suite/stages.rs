//! Each stage of the pipeline alone, in memory, on one core.

use std::hint::black_box;

use hzip_block::{Allocator, Decoder, Encoder, Level, max_deflate_len};
use hzip_chunk::{Cuts, Source};
use hzip_corpus::Kind;
use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::alphabet::{
    DISTANCE_BASE, FIRST_LENGTH_SYMBOL, LENGTH_BASE, LITLEN_SYMBOLS, MAX_CODE_BITS,
};
use hzip_freq::{ByteCounts, SymbolCounts, Token, count_newlines};
use hzip_huffman::{LengthBuilder, Tree, canonical_codes, cost};
use hzip_lz77::{Effort, Form, Goal, Limits, Parser, Scratch, TokenBuffer};
use libdeflater::Decompressor;

use crate::timing::{Job, check, speeds};
use crate::{Options, Result};

const CHUNK_LEN: usize = Level::DEFAULT.chunk_size();
/// The stages between parsing and writing are timed on blocks of this many tokens.
const BLOCK_TOKENS: usize = 16_384;
const FILES_PER_TABLE: usize = 6;

/// A job whose result has been checked.
struct Stage<'a> {
    name: String,
    job: Job<'a>,
}

pub fn run(options: &Options) -> Result<()> {
    println!("\n== Stages, in MB/s of the original ==");
    for inputs in options.inputs(&Kind::ALL).chunks(FILES_PER_TABLE) {
        let mut lines = Vec::new();
        for input in inputs {
            let data = input.read()?;
            let stages = stages(&data)?;
            if lines.is_empty() {
                let names = stages.iter().map(|stage| stage.name.as_str());
                lines.extend([""].into_iter().chain(names).map(|name| format!("{name:<26}")));
            }
            let jobs = stages.into_iter().map(|stage| stage.job).collect();
            let name = input.name().replace("synthetic ", "");
            let width = name.chars().count().max(7) + 2;
            lines[0] += &format!("{name:>width$}");
            for (line, speed) in lines[1..].iter_mut().zip(speeds(jobs, data.len(), options)?) {
                *line += &format!("{speed:>width$.0}");
            }
        }
        println!("\n{}", lines.join("\n"));
    }
    Ok(())
}

fn stages(data: &[u8]) -> Result<Vec<Stage<'_>>> {
    let tokens = checked_tokens(6, data)?;
    let counts: Vec<_> = tokens.chunks(BLOCK_TOKENS).map(SymbolCounts::of_tokens).collect();
    let plain_newlines = data.iter().filter(|&&byte| byte == b'\n').count();
    Ok(vec![
        chunking("chunking a reader", data, move || Source::from_reader(data), Cuts::every)?,
        chunking("chunking by content", data, || Source::from_slice(data), Cuts::by_content)?,
        lz77(1, data)?,
        lz77(6, data)?,
        lz77(9, data)?,
        counting_bytes(data)?,
        stage("counting newlines", move || Ok(count_newlines(data)), |&n| n == plain_newlines)?,
        counting_tokens(tokens)?,
        code_lengths(counts)?,
        block_writing(data)?,
        inflate(data)?,
        stage("CRC-32", || Ok(crc32fast::hash(data)), |&crc| crc == libdeflater::crc32(data))?,
    ])
}

fn stage<'a, T>(
    name: &str,
    mut work: impl FnMut() -> Result<T> + 'a,
    is_right: impl FnOnce(&T) -> bool,
) -> Result<Stage<'a>> {
    check(is_right(&work()?), name)?;
    Ok(Stage { name: name.into(), job: Box::new(move || black_box(work()).map(drop)) })
}

fn chunking<'a>(
    name: &str,
    data: &'a [u8],
    open: impl Fn() -> Source<'a> + 'a,
    cuts: fn(usize) -> Cuts,
) -> Result<Stage<'a>> {
    // An input of one chunk needs no cut, which would leave nothing to time.
    let cuts = cuts(CHUNK_LEN.min(data.len() / 4));
    let for_each_chunk = move |visit: &mut dyn FnMut(&[u8])| -> Result<()> {
        let mut source = open();
        while let Some(chunk) = source.next_chunk(cuts)? {
            visit(black_box(&chunk));
        }
        Ok(())
    };
    let mut joined = Vec::new();
    for_each_chunk(&mut |chunk| joined.extend_from_slice(chunk))?;
    stage(name, move || for_each_chunk(&mut |_| ()), |()| joined == data)
}

/// Hands the tokens of each chunk to a callback, a batch at a time.
struct Tokenizer {
    parser: Parser,
    scratch: Scratch,
    tokens: TokenBuffer,
}

impl Tokenizer {
    fn new(level: u8) -> Self {
        let parser =
            Parser::new(Effort::of_level(level, Limits::NONE), Limits::NONE, Allocator::GLOBAL);
        Self { parser, scratch: Scratch::new(), tokens: TokenBuffer::new() }
    }

    fn run(&mut self, data: &[u8], mut take: impl FnMut(&[Token])) -> Result<()> {
        self.tokens.reserve(Parser::MAX_TOKENS)?;
        for mut chunk in data.chunks(CHUNK_LEN) {
            self.parser.reset();
            while !chunk.is_empty() || self.parser.waiting() > 0 {
                let piece =
                    chunk.split_off(..chunk.len().min(self.parser.room())).unwrap_or_default();
                self.parser.append(piece.len())?.copy_from_slice(piece);
                Cpu::detect().run(Batch(self, &mut take))?;
            }
        }
        Ok(())
    }
}

struct Batch<'a>(&'a mut Tokenizer, &'a mut dyn FnMut(&[Token]));

impl Kernel for Batch<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Result<()> {
        let Self(Tokenizer { parser, scratch, tokens }, take) = self;
        let step = parser.prepare(
            isa,
            if parser.room() == 0 { Goal::More } else { Goal::Finish },
            scratch,
        )?;
        let range = parser.parse(isa, &step, scratch, tokens);
        if step.form() == Form::Tokens {
            let counts = tokens.count_from(isa, 0);
            parser.learn(range.len(), &counts, counts.all_bits());
            take(black_box(tokens.as_slice()));
        } else {
            take(
                &parser.bytes()[range].iter().map(|&byte| Token::literal(byte)).collect::<Vec<_>>(),
            );
        }
        tokens.truncate(0);
        Ok(())
    }
}

fn checked_tokens(level: u8, data: &[u8]) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    Tokenizer::new(level).run(data, |batch| tokens.extend_from_slice(batch))?;
    let (mut expanded, mut length) = (Vec::with_capacity(data.len()), 0);
    for token in &tokens {
        let value = |base: u16| usize::from(base) + token.extra() as usize;
        match token.symbol() {
            byte @ ..FIRST_LENGTH_SYMBOL => expanded.push(u8::try_from(byte)?),
            symbol @ ..LITLEN_SYMBOLS => length = value(LENGTH_BASE[symbol - FIRST_LENGTH_SYMBOL]),
            symbol => {
                let distance = value(DISTANCE_BASE[symbol - Token::FIRST_DISTANCE_SYMBOL]);
                (0..length).for_each(|_| expanded.push(expanded[expanded.len() - distance]));
            }
        }
    }
    check(expanded == data, format!("LZ77 at level {level}"))?;
    Ok(tokens)
}

fn lz77(level: u8, data: &[u8]) -> Result<Stage<'_>> {
    checked_tokens(level, data)?;
    let mut tokenizer = Tokenizer::new(level);
    let job = Box::new(move || tokenizer.run(data, |_| ()));
    Ok(Stage { name: format!("LZ77, level {level}"), job })
}

fn counting_bytes(data: &[u8]) -> Result<Stage<'_>> {
    let mut plain = [0; 256];
    data.iter().for_each(|&byte| plain[usize::from(byte)] += 1);
    stage("counting bytes", || Ok(ByteCounts::of(data)), |counts| *counts.as_array() == plain)
}

fn counting_tokens<'a>(tokens: Vec<Token>) -> Result<Stage<'a>> {
    let mut plain = SymbolCounts::EMPTY;
    tokens.iter().for_each(|token| plain.0[token.symbol()] += 1);
    let count = move || {
        let mut total = SymbolCounts::EMPTY;
        tokens.chunks(BLOCK_TOKENS).for_each(|block| total += &SymbolCounts::of_tokens(block));
        Ok(total)
    };
    stage("counting tokens", count, |total| *total == plain)
}

fn code_lengths<'a>(blocks: Vec<SymbolCounts>) -> Result<Stage<'a>> {
    let alphabets = [SymbolCounts::LITLEN, SymbolCounts::DISTANCE];
    let counts: Vec<_> = (blocks.iter())
        .flat_map(|block| alphabets.clone().map(|alphabet| block.0[alphabet].to_vec()))
        .collect();
    let mut builder = LengthBuilder::new();
    let mut buffer = [0; LITLEN_SYMBOLS];
    for weights in &counts {
        let lengths = &mut buffer[..weights.len()];
        builder.build(weights, MAX_CODE_BITS, lengths)?;
        let is_free = lengths.iter().all(|&length| length < MAX_CODE_BITS);
        let is_best = !is_free || cost(weights, lengths)? == Tree::greedy(weights)?.cost()?;
        check(is_best && canonical_codes(lengths).is_ok(), "code lengths")?;
    }
    let job = Box::new(move || {
        for weights in &counts {
            builder.build(weights, MAX_CODE_BITS, black_box(&mut buffer[..weights.len()]))?;
        }
        Ok(())
    });
    Ok(Stage { name: "code lengths".into(), job })
}

/// Each chunk as a raw stream that libdeflate has decoded again.
fn checked_streams(encoder: &mut Encoder, data: &[u8]) -> Result<Vec<Vec<u8>>> {
    let encode = |chunk: &[u8]| {
        let (mut stream, mut decoded) = (vec![0; max_deflate_len(chunk.len())], vec![0; CHUNK_LEN]);
        let len = encoder.deflate(chunk, &mut stream)?;
        stream.truncate(len);
        let len = Decompressor::new().deflate_decompress(&stream, &mut decoded)?;
        check(decoded[..len] == *chunk, "the block encoder")?;
        Ok(stream)
    };
    data.chunks(CHUNK_LEN).map(encode).collect()
}

/// With no matching, the encoder only counts, chooses codes and packs bits.
fn block_writing(data: &[u8]) -> Result<Stage<'_>> {
    let mut encoder = Encoder::new(Level::HUFFMAN_ONLY);
    checked_streams(&mut encoder, data)?;
    let mut output = vec![1; max_deflate_len(CHUNK_LEN)];
    let job = Box::new(move || {
        for chunk in data.chunks(CHUNK_LEN) {
            encoder.deflate(chunk, black_box(&mut output))?;
        }
        Ok(())
    });
    Ok(Stage { name: "block writing, of literals".into(), job })
}

fn inflate(data: &[u8]) -> Result<Stage<'_>> {
    let streams = checked_streams(&mut Encoder::new(Level::DEFAULT), data)?;
    let (mut decoder, mut output) = (Decoder::new(), vec![0; CHUNK_LEN]);
    for (stream, chunk) in streams.iter().zip(data.chunks(CHUNK_LEN)) {
        let decoded = decoder.inflate(stream, &mut output)?;
        check(output[..decoded.written] == *chunk, "inflate")?;
    }
    let job = Box::new(move || {
        for stream in &streams {
            decoder.inflate(stream, black_box(&mut output))?;
        }
        Ok(())
    });
    Ok(Stage { name: "inflate".into(), job })
}
