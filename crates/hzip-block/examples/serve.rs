//! Serves standard input to one HTTP client as a gzip body, flushed after each line.
//!
//! ```sh
//! tail -f app.log | cargo run -p hzip-block --example serve
//! curl --compressed --no-buffer http://127.0.0.1:PORT    # the address that it prints
//! ```
//!
//! `Compress` does no I/O and never blocks, so an async program needs no adapter for it.

use std::io;
use std::net::Ipv4Addr;

use hzip_block::{Compress, Flush, Format, Level, Status};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

const MAX_REQUEST_LEN: u64 = 16 << 10;
const RESPONSE: &str = "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Encoding: gzip\r\n\
    Transfer-Encoding: chunked\r\nConnection: close\r\n\r\n";
const REFUSAL: &str = "HTTP/1.1 406 Not Acceptable\r\nContent-Length: 0\r\n\r\n";

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    println!("http://{}", listener.local_addr()?);
    serve(listener, BufReader::new(tokio::io::stdin())).await
}

async fn serve(listener: TcpListener, mut lines: impl AsyncBufRead + Unpin) -> io::Result<()> {
    let (mut client, _) = listener.accept().await?;
    client.set_nodelay(true)?;
    if !accepts_gzip(&mut client).await? {
        return client.write_all(REFUSAL.as_bytes()).await;
    }
    client.write_all(RESPONSE.as_bytes()).await?;

    let (mut compress, mut line) = (Compress::new(Level::DEFAULT, Format::Gzip), Vec::new());
    while lines.read_until(b'\n', &mut line).await? > 0 {
        send(&mut compress, &line, Flush::Sync, &mut client).await?;
        line.clear();
    }
    send(&mut compress, b"", Flush::Finish, &mut client).await?;
    client.write_all(b"0\r\n\r\n").await
}

/// Compresses `input`, and sends what comes out as HTTP chunks.
async fn send(
    compress: &mut Compress,
    mut input: &[u8],
    flush: Flush,
    client: &mut TcpStream,
) -> io::Result<()> {
    let mut buffer = [0; 4096];
    loop {
        let progress = compress.compress(input, &mut buffer, flush);
        input = &input[progress.consumed..];
        // An empty chunk would end the body.
        if progress.written > 0 {
            let size = format!("{:x}\r\n", progress.written);
            let chunk = [size.as_bytes(), &buffer[..progress.written], b"\r\n"].concat();
            client.write_all(&chunk).await?;
        }
        if progress.status != Status::OutputFull {
            return Ok(());
        }
    }
}

/// Reads the request's head. A real server would leave this to an HTTP library.
async fn accepts_gzip(client: &mut TcpStream) -> io::Result<bool> {
    let (mut lines, mut accepts) = (BufReader::new(client.take(MAX_REQUEST_LEN)).lines(), false);
    while let Some(line) = lines.next_line().await?.filter(|line| !line.is_empty()) {
        let line = line.to_ascii_lowercase();
        accepts |= line.starts_with("accept-encoding:") && line.contains("gzip");
    }
    Ok(accepts)
}

#[cfg(test)]
mod tests {
    use std::process::Stdio;

    use hzip_corpus::Kind;

    use super::*;

    #[tokio::test]
    async fn curl_gets_each_line_before_the_next_is_written() {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let curl = tokio::process::Command::new("curl")
            .args(["--disable", "--compressed", "--no-buffer", "--silent", "--show-error"])
            .args(["--noproxy", "*", "--max-time", "60"])
            .arg(format!("http://{}", listener.local_addr().unwrap()))
            .stdout(Stdio::piped())
            .kill_on_drop(true)
            .spawn();
        let mut curl = curl.expect("this test needs curl");
        let (mut source, lines) = tokio::io::duplex(1 << 20);
        let server = tokio::spawn(serve(listener, BufReader::new(lines)));

        let mut body = curl.stdout.take().unwrap();
        // The last line takes several chunks.
        let mut long_line = Kind::Noise.generate(1, 20_000);
        long_line.retain(|&byte| byte != b'\n');
        let log = [Kind::AccessLog.generate(1, 50_000), long_line, vec![b'\n']].concat();
        for line in log.split_inclusive(|&byte| byte == b'\n') {
            source.write_all(line).await.unwrap();
            let mut received = vec![0; line.len()];
            body.read_exact(&mut received).await.unwrap();
            assert!(received == line);
        }
        drop(source);
        server.await.unwrap().unwrap();
        assert_eq!(body.read(&mut [0]).await.unwrap(), 0);
        assert!(curl.wait().await.unwrap().success());
    }
}
