//! The strings to sort: from files, or generated.

mod generated;
mod language;

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use pss_core::Options;

use crate::check::Pointer;
use generated::{GENERATORS, Generator};

/// How the strings lie in a text.
#[derive(Clone, Copy)]
enum Layout {
    Lines,
    Suffixes,
}

pub struct Source(Origin, Layout);

enum Origin {
    File(PathBuf),
    Generated(&'static Generator),
}

pub fn help() -> String {
    let groups = GENERATORS.chunk_by(|a, b| a.group == b.group).map(|group| {
        let names: Vec<_> = group.iter().map(|generator| generator.name).collect();
        format!("\n  {}: {}", group[0].group, names.join(", "))
    });
    format!("Generated inputs, by group:{}", groups.collect::<String>())
}

impl Source {
    pub fn list(names: &[String], lines: &[PathBuf], suffixes: &[PathBuf]) -> Result<Vec<Self>> {
        let mut sources = Vec::new();
        for (paths, layout) in [(lines, Layout::Lines), (suffixes, Layout::Suffixes)] {
            sources.extend(paths.iter().map(|path| Self(Origin::File(path.clone()), layout)));
        }
        let default = (sources.is_empty() && names.is_empty()).then_some("paper");
        for name in names.iter().map(String::as_str).chain(default) {
            let before = sources.len();
            let named = GENERATORS.iter().filter(|one| one.name == name || one.group == name);
            sources.extend(named.map(|one| Self(Origin::Generated(one), one.layout)));
            ensure!(sources.len() > before, "no input is named {name}\n{}", help());
        }
        Ok(sources)
    }

    pub fn load(&self, count: Option<usize>, shuffle: bool) -> Result<Input> {
        let (name, text) = match &self.0 {
            Origin::File(path) => {
                (path.file_stem().unwrap_or_default().to_string_lossy(), read(path)?)
            }
            Origin::Generated(one) => (one.name.into(), one.text(count.unwrap_or(1_000_000))),
        };
        let mut input = Input::new(name.into_owned(), text, self.1, count.unwrap_or(usize::MAX));
        ensure!(input.count() > 0, "{} has no strings", input.name);
        if shuffle {
            fastrand::Rng::with_seed(7).shuffle(&mut input.strings);
        }
        Ok(input)
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let text = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    if let Some(at) = text.iter().position(|&byte| byte == 0) {
        let line = 1 + text[..at].iter().filter(|&&byte| byte == b'\n').count();
        bail!(
            "{} has a NUL byte in line {line}, which a C string cannot hold; if it is UTF-16, \
             convert it to UTF-8",
            path.display()
        );
    }
    Ok(text)
}

pub struct Input {
    pub name: String,
    /// Each string is followed by a NUL.
    text: Vec<u8>,
    strings: Vec<Range<usize>>,
}

impl Input {
    fn new(name: String, mut text: Vec<u8>, layout: Layout, most: usize) -> Self {
        let mut strings = Vec::new();
        match layout {
            Layout::Suffixes => {
                text.truncate(most);
                strings.extend((0..text.len()).map(|start| start..text.len()));
            }
            Layout::Lines => {
                let mut start = 0;
                for line in text.split_inclusive_mut(|&byte| byte == b'\n').take(most) {
                    let len = line.len() - usize::from(line.ends_with(b"\n"));
                    line[len..].fill(0);
                    strings.push(start..start + len);
                    start += line.len();
                }
                text.truncate(start);
            }
        }
        // One NUL for the last string, and room for peers that read a little beyond it.
        text.extend([0; 64]);
        Self { name, text, strings }
    }

    pub fn count(&self) -> usize {
        self.strings.len()
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn slices(&self) -> Vec<&[u8]> {
        self.strings.iter().map(|range| &self.text[range.clone()]).collect()
    }

    pub fn pointers(&self) -> Vec<Pointer> {
        self.strings.iter().map(|range| Pointer(self.text[range.start..].as_ptr().cast())).collect()
    }

    /// The paper's figures: the bytes N of all strings with their terminators, the share D of
    /// those that it takes to tell them apart, and the size of the alphabet.
    pub fn describe(&self) -> String {
        let (mut sorted, mut lcp) = (self.slices(), vec![0; self.count() + 1]);
        let count = sorted.len();
        pss_core::sort_with(&mut sorted, Some(&mut lcp[..count]), Options::new())
            .expect("the lengths agree");
        let total: usize = sorted.iter().map(|string| string.len() + 1).sum();
        let needed: usize = lcp.windows(2).map(|pair| pair[0].max(pair[1]) + 1).sum();
        let mut seen = [false; 256];
        self.text.iter().for_each(|&byte| seen[usize::from(byte)] = true);
        let alphabet = seen[1..].iter().filter(|&&seen| seen).count();
        let share = 100.0 * needed as f64 / total as f64;
        format!(
            "{}: n = {count}, N = {total}, D/N = {share:.1}% (D = {needed}), alphabet = {alphabet}",
            self.name
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn describes_lines_and_suffixes() {
        let lines = Input::new("x".into(), b"abcd\n\nabxy\nb".to_vec(), Layout::Lines, 9);
        assert_eq!(lines.slices(), [&b"abcd"[..], b"", b"abxy", b"b"]);
        assert_eq!(lines.describe(), "x: n = 4, N = 13, D/N = 61.5% (D = 8), alphabet = 6");
        let suffixes = Input::new("y".into(), b"abab!".to_vec(), Layout::Suffixes, 4);
        assert_eq!(suffixes.describe(), "y: n = 4, N = 14, D/N = 71.4% (D = 10), alphabet = 2");
    }
}
