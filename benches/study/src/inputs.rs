//! Seeded inputs.

/// A linear congruential generator.
#[derive(Default)]
pub struct Dice(u64);

impl Dice {
    /// A number below `bound`.
    pub fn roll(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// One of 4,096 made-up words. Short ones are the most frequent, as in prose.
    pub fn word(&mut self) -> String {
        const SYLLABLES: [&str; 16] = [
            "a", "the", "in", "or", "ing", "re", "con", "ly", "st", "tion", "mo", "que", "er",
            "ba", "ul", "ex",
        ];
        let range: usize = 2 << self.roll(12);
        let mut number: usize = self.roll(range);
        let mut word = String::new();
        loop {
            word += SYLLABLES[number % 16];
            number /= 16;
            if number == 0 {
                return word;
            }
        }
    }
}

/// At least `bytes` of Markdown: headings, paragraphs, lists, links and numbers.
pub fn prose(bytes: usize) -> String {
    let mut dice = Dice::default();
    let mut text = String::new();
    while text.len() < bytes {
        let word: String = dice.word();
        text += &match dice.roll(100) {
            0 => format!("\n\n## {word}\n\n"),
            1 | 2 => format!("\n- {word} "),
            3 => format!("[{word}](https://example.org/{}) ", dice.word()),
            4 | 5 => format!("*{word}* "),
            6 => format!("{}-{:02} ", 1900 + dice.roll(130), 1 + dice.roll(12)),
            7..14 => format!("{word}.\n"),
            _ => word + " ",
        };
    }
    text
}

/// A JSON array of `count` records.
pub fn records(count: usize) -> String {
    let mut dice = Dice::default();
    let record = |id: usize| {
        let tags: Vec<String> = (0..dice.roll(6)).map(|_| dice.word()).collect();
        let (name, x, y) = (dice.word(), dice.roll(100_000) as f64 / 64.0, dice.roll(1000));
        format!(
            r#"{{"id": {id}, "name": "{name}", "at": {{"x": {x}, "y": {y}}}, "tags": {tags:?}}}"#
        )
    };
    format!("[{}]", (0..count).map(record).collect::<Vec<String>>().join(",\n"))
}
