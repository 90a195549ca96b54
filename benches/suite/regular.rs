//! Counters, timestamps and tables of few kinds: the default level against gzip's.

use hzip_corpus::{BUNDLED_SEED, Regular};

use crate::contestant::{Sample, Tool};
use crate::timing::speeds;
use crate::{Options, Result};

/// gzip crawls on some of these inputs, so they are smaller than the corpus by this factor.
const SHRINK: usize = 4;

pub fn run(options: &Options) -> Result<()> {
    let len = options.generated_len / SHRINK;
    println!("\n== Regular data: {len} bytes of each, at level 6 on one core ==");
    println!("{:18}hzip MB/s  gzip MB/s  speed over gzip  size over gzip", "");
    let both: Vec<_> = [Tool::Hzip, Tool::Gzip].into_iter().flat_map(|tool| tool.at([6])).collect();
    for kind in Regular::ALL {
        let sample = Sample::new(kind.generate(BUNDLED_SEED, len))?;
        let size =
            |index: usize| both[index].checked_compress(&sample).map(|gzip| gzip.len() as f64);
        let size = size(0)? / size(1)?;
        let jobs = both.iter().map(|contestant| contestant.compression_job(&sample));
        let speeds = speeds(jobs.collect::<Result<_>>()?, len, options)?;
        let (name, lead) = (format!("{kind:?}"), speeds[0] / speeds[1]);
        println!("{name:<18}{:>9.0}{:>11.0}{lead:>17.2}{size:>16.3}", speeds[0], speeds[1]);
    }
    Ok(())
}
