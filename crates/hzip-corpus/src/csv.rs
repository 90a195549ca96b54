//! An export of orders: a row for each item, with popular products and returning customers.

use crate::clock::Clock;
use crate::random::Random;
use crate::{Appender, put};

const HEADER: &str =
    "order_id,placed_at,customer_id,country,sku,product,quantity,unit_price,total,status\n";
const COUNTRIES: [&str; 10] = ["US", "DE", "GB", "FR", "JP", "BR", "IN", "CA", "NL", "AU"];
const STATUSES: [&str; 6] = ["delivered", "delivered", "shipped", "paid", "returned", "cancelled"];

struct Product {
    sku: usize,
    name: String,
    cents: usize,
}

pub(crate) fn appender(mut random: Random) -> Appender {
    let products: Vec<_> = (0..1200)
        .map(|_| {
            let (name, size) = (random.word(2..4), random.pick(&["small", "medium", "large"]));
            let name = if random.percent(30) { format!("\"{name}, {size}\"") } else { name };
            Product { sku: random.below(1_000_000), name, cents: random.skewed(400) * 100 + 99 }
        })
        .collect();
    let mut clock = Clock::new();
    let mut order = 4_100_000;
    Box::new(move |out| {
        if out.is_empty() {
            out.extend_from_slice(HEADER.as_bytes());
        }
        order += 1;
        let time = clock.tick(&mut random, 300_000).format("%FT%TZ");
        let customer = 100_000 + random.skewed(800_000) * 7919 % 900_000;
        let country = Random::new(customer as u64).favourite(&COUNTRIES);
        let status = random.favourite(&STATUSES);
        for _ in 0..=random.skewed(4) {
            let Product { sku, name, cents } = random.favourite(&products);
            let quantity = 1 + random.skewed(6);
            put!(out, "{order},{time},C{customer},{country},SKU-{sku:06},{name},{quantity},");
            for amount in [*cents, cents * quantity] {
                put!(out, "{}.{:02},", amount / 100, amount % 100);
            }
            put!(out, "{status}\n");
        }
    })
}
