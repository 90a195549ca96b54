//! Visitors load a page and then its assets, interleaved with each other and with crawlers.

use crate::clock::Clock;
use crate::random::Random;
use crate::{Appender, put};

const SITE: &str = "https://www.example.com";
const SECTIONS: [&str; 6] = ["products", "blog", "docs/guide", "docs/api", "support", "news/2025"];
/// Private ranges, so that no line names a real host.
const NETWORKS: [&str; 4] = ["10", "172", "10", "192"];
const PLATFORMS: [&str; 5] = [
    "Windows NT 10.0; Win64; x64",
    "Macintosh; Intel Mac OS X 10_15_7",
    "Linux; Android 10; K",
    "X11; Linux x86_64",
    "iPhone; CPU iPhone OS 17_5 like Mac OS X",
];
const ROBOTS: [&str; 3] = [
    "Mozilla/5.0 (compatible; ExampleBot/2.1; +https://bot.example.org/about.html)",
    "curl/8.5.0",
    "python-requests/2.32.3",
];
const CONCURRENT_VISITORS: usize = 12;

struct Resource {
    path: String,
    size: usize,
}

struct Site {
    pages: Vec<Resource>,
    assets: Vec<Resource>,
    images: Vec<Resource>,
    terms: Vec<String>,
}

struct Visitor {
    address: String,
    agent: String,
    is_robot: bool,
    page: Option<usize>,
    pages_left: usize,
    assets_left: usize,
    has_cache: bool,
}

pub(crate) fn appender(mut random: Random) -> Appender {
    let site = Site::new(&mut random);
    let mut visitors: Vec<_> =
        (0..CONCURRENT_VISITORS).map(|_| Visitor::new(&mut random)).collect();
    let mut clock = Clock::new();
    Box::new(move |out| {
        let visitor = &mut visitors[random.below(CONCURRENT_VISITORS)];
        for _ in 0..random.within(1..6) {
            if visitor.pages_left + visitor.assets_left == 0 {
                *visitor = Visitor::new(&mut random);
            }
            let time = clock.tick(&mut random, 4000).format("%d/%b/%Y:%H:%M:%S");
            put!(out, "{} - - [{time} +0000] ", visitor.address);
            visitor.request(&site, &mut random, out);
        }
    })
}

impl Site {
    fn new(random: &mut Random) -> Self {
        let terms: Vec<_> = (0..400).map(|_| random.word(1..4)).collect();
        let mut resources = |count: usize, path: &dyn Fn(&mut Random) -> String| -> Vec<_> {
            (0..count)
                .map(|_| Resource {
                    path: path(random),
                    size: (2 + random.skewed(200)) * random.within(500..1500),
                })
                .collect()
        };
        let pages = resources(900, &|random| {
            let section = random.favourite(&SECTIONS);
            format!("/{section}/{}-{}/", random.favourite(&terms), random.pick(&terms))
        });
        let assets = resources(7, &|random| {
            let (kind, name) = (random.pick(&["js", "css"]), random.pick(&terms));
            format!("/static/{kind}/{name}.{:08x}.min.{kind}", random.bits() as u32)
        });
        let images = resources(300, &|random| {
            let (name, kind) = (random.pick(&terms), random.favourite(&["jpg", "png", "webp"]));
            format!("/media/images/{name}-{}.{kind}", random.favourite(&[640, 320, 1280]))
        });
        Self { pages, assets, images, terms }
    }
}

impl Visitor {
    fn new(random: &mut Random) -> Self {
        let network = *random.pick(&NETWORKS);
        let subnet = match network {
            "172" => random.within(16..32),
            "192" => 168,
            _ => random.below(256),
        };
        let is_robot = random.percent(12);
        let (platform, version) = (random.favourite(&PLATFORMS), 133 - random.skewed(14));
        let agent = if is_robot {
            (*random.favourite(&ROBOTS)).to_owned()
        } else if random.percent(20) {
            format!("Mozilla/5.0 ({platform}; rv:{version}.0) Gecko/20100101 Firefox/{version}.0")
        } else {
            format!(
                "Mozilla/5.0 ({platform}) AppleWebKit/537.36 (KHTML, like Gecko) \
                 Chrome/{version}.0.0.0 Safari/537.36"
            )
        };
        Self {
            address: format!("{network}.{subnet}.{}.{}", random.below(256), random.within(1..255)),
            agent,
            is_robot,
            page: None,
            pages_left: 1 + random.skewed(if is_robot { 40 } else { 7 }),
            assets_left: 0,
            has_cache: false,
        }
    }

    fn request(&mut self, site: &Site, random: &mut Random, out: &mut Vec<u8>) {
        let referrer = self.page.filter(|_| !self.is_robot);
        if self.assets_left > 0 {
            self.fetch_asset(site, random, out);
        } else {
            self.open_page(site, random, out);
        }
        match referrer {
            Some(page) => put!(out, " \"{SITE}{}\"", site.pages[page].path),
            None => put!(out, " \"-\""),
        }
        let millis = random.skewed(3000);
        put!(out, " \"{}\" {}.{:03}\n", self.agent, millis / 1000, millis % 1000);
    }

    fn fetch_asset(&mut self, site: &Site, random: &mut Random, out: &mut Vec<u8>) {
        self.assets_left -= 1;
        let shared = site.assets.get(self.assets_left);
        let Resource { path, size } = shared.unwrap_or_else(|| random.favourite(&site.images));
        let (status, size) =
            if self.has_cache && shared.is_some() { (304, 0) } else { (200, *size) };
        put!(out, "\"GET {path} HTTP/1.1\" {status} {size}");
    }

    fn open_page(&mut self, site: &Site, random: &mut Random, out: &mut Vec<u8>) {
        self.pages_left -= 1;
        let (term, size) = (random.favourite(&site.terms), random.within(2000..30_000));
        match random.below(100) {
            0..10 => put!(out, "\"GET /search?q={term}&page=1 HTTP/1.1\" 200 {size}"),
            10..16 => put!(out, "\"POST /api/v2/cart/items HTTP/1.1\" 201 {}", size / 40),
            16..20 => put!(out, "\"GET /{term}.php HTTP/1.1\" 404 162"),
            20 => put!(out, "\"GET /api/v2/account HTTP/1.1\" 502 166"),
            _ => {
                let page = random.skewed(site.pages.len());
                let Resource { path, size } = &site.pages[page];
                put!(out, "\"GET {path} HTTP/1.1\" 200 {size}");
                self.has_cache = self.page.replace(page).is_some();
                if !self.is_robot && (!self.has_cache || random.percent(30)) {
                    self.assets_left = site.assets.len() + random.below(6);
                }
            }
        }
    }
}
