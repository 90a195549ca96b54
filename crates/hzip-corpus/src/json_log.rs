//! Requests pass through a few services, and each step logs a line with the request's trace id.

use crate::clock::Clock;
use crate::random::Random;
use crate::{Appender, put};

const SERVICES: [&str; 4] = ["storefront", "checkout", "inventory", "accounts"];
const TABLES: [&str; 6] = ["products", "orders", "carts", "customers", "stock_levels", "invoices"];
const CONCURRENT_REQUESTS: usize = 4;

struct Pod {
    service: &'static str,
    name: String,
    version: String,
}

struct Request {
    pod: usize,
    trace: u64,
    method: &'static str,
    table: &'static str,
    item: usize,
    user: usize,
    steps_done: usize,
    steps: usize,
}

pub(crate) fn appender(mut random: Random) -> Appender {
    let mut pods = Vec::new();
    for service in SERVICES {
        let replica_set = random.bits() as u32;
        let version = format!("2.{}.{}", random.below(30), random.below(9));
        for _ in 0..3 {
            let name = format!("{service}-{replica_set:08x}-{:05x}", random.below(1 << 20));
            pods.push(Pod { service, name, version: version.clone() });
        }
    }
    let mut requests: Vec<_> =
        (0..CONCURRENT_REQUESTS).map(|_| Request::new(&mut random, &pods)).collect();
    let mut clock = Clock::new();
    Box::new(move |out| {
        let request = &mut requests[random.below(CONCURRENT_REQUESTS)];
        let Pod { service, name, version } = &pods[request.pod];
        put!(out, r#"{{"time":"{}","#, clock.tick(&mut random, 200).format("%FT%T%.3fZ"));
        put!(out, r#""service":"{service}","version":"{version}","env":"production","#);
        put!(out, r#""pod":"{name}","trace_id":"{:016x}","#, request.trace);
        request.step(&mut random, out);
        out.extend_from_slice(b"}\n");
        if request.steps_done == request.steps {
            *request = Request::new(&mut random, &pods);
        }
    })
}

impl Request {
    fn new(random: &mut Random, pods: &[Pod]) -> Self {
        Self {
            pod: random.skewed(pods.len()),
            trace: random.bits(),
            method: random.favourite::<&str>(&["GET", "GET", "POST", "PUT", "DELETE"]),
            table: random.favourite::<&str>(&TABLES),
            item: 10_000 + random.skewed(80_000),
            user: 500_000 + random.skewed(40_000),
            steps_done: 0,
            steps: random.within(3..9),
        }
    }

    fn step(&mut self, random: &mut Random, out: &mut Vec<u8>) {
        self.steps_done += 1;
        let Self { method, table, item, user, .. } = *self;
        let mut event = |level: &str, logger: &str, message: &str| {
            put!(out, r#""level":"{level}","logger":"{logger}","message":"{message}","#);
        };
        let (millis, tenths) = (random.skewed(400), random.below(10));
        let chance = random.below(100);
        if self.steps_done == 1 {
            event("INFO", "http.server", "request started");
            put!(out, r#""http":{{"method":"{method}","path":"/api/v2/{table}/{item}"}},"#);
            put!(out, r#""user_id":{user}"#);
        } else if self.steps_done == self.steps {
            event("INFO", "http.server", "request completed");
            let status = if chance < 92 { 200 } else { *random.favourite(&[404, 401, 409, 500]) };
            put!(out, r#""http":{{"method":"{method}","path":"/api/v2/{table}/{item}","#);
            put!(out, r#""status":{status},"bytes":{}}},"#, 120 + random.skewed(30_000));
            put!(out, r#""duration_ms":{millis}.{tenths}"#);
        } else if chance < 50 {
            event("DEBUG", "db.pool", "query executed");
            let table = random.favourite(&TABLES);
            put!(
                out,
                r#""statement":"SELECT * FROM {table} WHERE id = $1 AND deleted_at IS NULL","#
            );
            put!(out, r#""rows":{},"duration_ms":{}.{tenths}"#, random.skewed(50), millis / 8);
        } else if chance < 92 {
            event("DEBUG", "cache.client", "cache lookup");
            put!(out, r#""key":"{table}:{item}","hit":{}"#, random.percent(80));
        } else if chance < 98 {
            event("WARN", "rpc.client", "upstream slow, retrying");
            let (upstream, attempt) = (random.pick(&SERVICES), 1 + random.skewed(3));
            put!(out, r#""upstream":"{upstream}.internal:8443","attempt":{attempt}"#);
        } else {
            event("ERROR", "db.pool", "transaction rolled back");
            put!(out, r#""error":"deadlock detected on relation \"{table}\"","stack":""#);
            put!(out, r#"at Pool.commit(pool.ts:214)\n  at Repository.save({table}.ts:88)\n"#);
            put!(out, r#"  at Router.dispatch(router.ts:{})""#, 40 + random.skewed(200));
        }
    }
}
