//! The one table that a plain `cargo bench` prints: hzip and its rivals, on logs and on other data.

use hzip_corpus::Kind;

use crate::contestant::{Sample, Score, Tool, keep_installed, race};
use crate::inputs::{Input, LOGS, pooled_name};
use crate::timing::megabytes;
use crate::{Options, Result};

const OTHER_DATA: [Kind; 3] = [Kind::Prose, Kind::Csv, Kind::Records];

pub fn run(options: &Options) -> Result<()> {
    let mut contestants = Vec::new();
    contestants.extend((options.threads > 1).then(|| Tool::Hzip.on_threads(options.threads)));
    contestants.push(Tool::Pigz.on_threads(options.threads));
    contestants
        .extend(Tool::Hzip.at([6]).chain(Tool::Libdeflate.at([6])).chain(Tool::Gzip.at([6])));
    contestants.extend(
        [Tool::Hzip, Tool::Libdeflate, Tool::Igzip].into_iter().flat_map(|tool| tool.at([1])),
    );
    keep_installed(&mut contestants);

    let sets = if options.files.is_empty() {
        vec![
            ("synthetic logs".into(), options.inputs(&LOGS)),
            ("prose, CSV and records".into(), options.inputs(&OTHER_DATA)),
        ]
    } else {
        vec![(pooled_name(&options.files), options.files.clone())]
    };
    println!("Speeds are in MB/s, and each tool decompresses its own output.");

    let mut names = format!("{:21}", "");
    let mut headings = format!("{:>21}", "threads");
    let mut rows: Vec<_> =
        contestants.iter().map(|each| format!("{each:<14}{:>7}", each.threads)).collect();
    for (name, inputs) in sets {
        let files: Vec<_> = inputs.iter().map(Input::read).collect::<Result<_>>()?;
        let joined = Sample::new(files.concat())?;
        drop(files);
        names += &format!("{:>32}", format!("{name}, {:.0} MB", megabytes(joined.bytes.len())));
        headings += "     ratio  compress  decompress";
        for (row, score) in rows.iter_mut().zip(race(&contestants, &joined, options)?) {
            let Score { ratio, compression, decompression } = score;
            *row += &format!("{ratio:>10.2}{compression:>10.0}{decompression:>12.0}");
        }
    }
    println!("\n{names}\n{headings}\n{}", rows.join("\n"));
    Ok(())
}
