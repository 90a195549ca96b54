//! English function words around invented content words, with recurring phrases and topics.

use crate::Appender;
use crate::random::Random;

const LINE_WIDTH: usize = 72;
const DETERMINERS: &str = "the the a his her their that this every some no another";
const PRONOUNS: &str = "he she it they I we you nobody";
const AUXILIARIES: &str = "had was would could never must might always";
const PREPOSITIONS: &str = "of in to with at for on from by into upon through without under";
const CONJUNCTIONS: &str = "and but as when which though because while until so";

struct Writer {
    random: Random,
    determiners: Vec<&'static str>,
    pronouns: Vec<&'static str>,
    auxiliaries: Vec<&'static str>,
    prepositions: Vec<&'static str>,
    conjunctions: Vec<&'static str>,
    nouns: Vec<String>,
    verbs: Vec<String>,
    adjectives: Vec<String>,
    /// Noun phrases that keep coming back for a few pages.
    topics: Vec<String>,
}

pub(crate) fn appender(mut random: Random) -> Appender {
    let mut vocabulary = |count: usize, endings: &[&str]| -> Vec<String> {
        // Common words are short.
        let syllables = |rank| if rank < count / 16 { 1..2 } else { 1..3 };
        (0..count).map(|rank| random.word(syllables(rank)) + *random.favourite(endings)).collect()
    };
    let list = |words: &'static str| words.split(' ').collect();
    let mut writer = Writer {
        nouns: vocabulary(4000, &["", "e", "s", "er", "tion", "ment", "ness"]),
        verbs: vocabulary(1500, &["ed", "ed", "", "ing", "es"]),
        adjectives: vocabulary(1000, &["y", "al", "", "ous", "ful", "ish"]),
        determiners: list(DETERMINERS),
        pronouns: list(PRONOUNS),
        auxiliaries: list(AUXILIARIES),
        prepositions: list(PREPOSITIONS),
        conjunctions: list(CONJUNCTIONS),
        topics: Vec::new(),
        random,
    };
    Box::new(move |out| {
        let mut paragraph = String::new();
        for _ in 0..writer.random.within(1..8) {
            writer.sentence(&mut paragraph);
        }
        wrap(&paragraph, out);
    })
}

impl Writer {
    fn sentence(&mut self, text: &mut String) {
        let is_speech = self.random.percent(15);
        text.push_str(if is_speech { "\"" } else { "" });
        let start = text.len();
        self.clause(text);
        while self.random.percent(45) {
            text.pop();
            text.push_str(if self.random.percent(90) { ", " } else { "; " });
            add(text, self.random.favourite(&self.conjunctions));
            self.clause(text);
        }
        text[start..=start].make_ascii_uppercase();
        text.pop();
        add(
            text,
            if is_speech { self.random.favourite::<&str>(&[".\"", "?\"", "!\""]) } else { "." },
        );
    }

    fn clause(&mut self, text: &mut String) {
        if self.random.percent(55) {
            add(text, self.random.favourite(&self.pronouns));
        } else {
            self.noun_phrase(text);
        }
        if self.random.percent(40) {
            add(text, self.random.favourite(&self.auxiliaries));
        }
        add(text, self.random.favourite(&self.verbs));
        if self.random.percent(70) {
            self.noun_phrase(text);
        }
        while self.random.percent(40) {
            add(text, self.random.favourite(&self.prepositions));
            self.noun_phrase(text);
        }
    }

    fn noun_phrase(&mut self, text: &mut String) {
        const TOPICS: usize = 60;
        if self.topics.len() == TOPICS && self.random.percent(15) {
            return text.push_str(self.random.pick::<String>(&self.topics));
        }
        let start = text.len();
        add(text, self.random.favourite(&self.determiners));
        if self.random.percent(35) {
            add(text, self.random.favourite(&self.adjectives));
        }
        add(text, self.random.favourite(&self.nouns));
        if self.topics.len() < TOPICS {
            self.topics.push(text[start..].to_owned());
        } else if self.random.percent(5) {
            self.topics[self.random.below(TOPICS)] = text[start..].to_owned();
        }
    }
}

fn add(text: &mut String, word: impl AsRef<str>) {
    text.push_str(word.as_ref());
    text.push(' ');
}

fn wrap(paragraph: &str, out: &mut Vec<u8>) {
    let mut line_start = out.len();
    for word in paragraph.split_ascii_whitespace() {
        if out.len() - line_start + word.len() >= LINE_WIDTH {
            out.push(b'\n');
            line_start = out.len();
        } else if out.len() > line_start {
            out.push(b' ');
        }
        out.extend_from_slice(word.as_bytes());
    }
    out.extend_from_slice(b"\n\n");
}
