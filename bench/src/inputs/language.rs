//! A made-up language, whose words are as unevenly used as real ones.

use fastrand::Rng;

/// A number below `bound`, where each is about as likely as one over its rank (Zipf's law).
pub fn zipf(rng: &mut Rng, bound: usize) -> usize {
    (((bound + 1) as f64).powf(rng.f64()) as usize - 1).min(bound - 1)
}

/// The word of a rank. Different ranks give different words, and frequent words are short.
pub fn word(mut rank: usize) -> String {
    const ONSETS: [&str; 13] = ["t", "s", "r", "n", "l", "d", "m", "k", "p", "st", "pr", "ch", "v"];
    const RHYMES: [&str; 7] = ["e", "a", "o", "i", "ea", "u", "ou"];
    let mut word = String::new();
    loop {
        word += ONSETS[rank % ONSETS.len()];
        word += RHYMES[rank / ONSETS.len() % RHYMES.len()];
        match rank / (ONSETS.len() * RHYMES.len()) {
            0 => return word,
            rest => rank = rest - 1,
        }
    }
}

/// `count` common words with `separator` between them.
pub fn phrase(rng: &mut Rng, count: usize, separator: &str) -> String {
    (0..count).map(|_| word(zipf(rng, 100_000))).collect::<Vec<_>>().join(separator)
}
