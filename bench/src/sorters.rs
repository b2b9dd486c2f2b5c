//! The contestants, and one timed run of one.

use std::ffi::{c_int, c_void};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use pss_core::{Algorithm, Options, RawSlice};
use rayon::slice::ParallelSliceMut;
use stringzilla::sz;

use crate::check::{self, Pointer};
use crate::columns::TextColumn;
use crate::inputs::Input;
use crate::isolate::{Measurement, timed};
use crate::layouts::{self, Views};
use crate::merges::{self, Merger};
use crate::{libraries, owned, pointers};

const ALGORITHMS: [(&str, Algorithm); 8] = [
    ("auto", Algorithm::Auto),
    ("trie", Algorithm::Trie),
    ("s5-unroll", Algorithm::S5Unroll),
    ("s5-equal", Algorithm::S5Equal),
    ("mkqs-cached", Algorithm::MkqsCached),
    ("radix8", Algorithm::Radix8),
    ("radix16", Algorithm::Radix16),
    ("mkqs", Algorithm::Mkqs),
];

/// How our sorter is given the strings.
#[derive(Clone, Copy, Default)]
enum Form {
    #[default]
    Pointers,
    Arenas,
    NoCase,
    Slices,
    RawSlices,
    Strings,
    Offsets,
    GivenRows,
    Views,
    Dictionary,
    Nulls,
}

const FORMS: [(&str, Form); 10] = [
    ("arenas", Form::Arenas),
    ("no-case", Form::NoCase),
    ("slices", Form::Slices),
    ("raw-slices", Form::RawSlices),
    ("strings", Form::Strings),
    ("argsort", Form::Offsets),
    ("given", Form::GivenRows),
    ("views", Form::Views),
    ("dictionary", Form::Dictionary),
    ("nulls", Form::Nulls),
];

const OTHERS: [&str; 7] =
    ["ips4o", "rayon", "stringzilla", "sort_unstable", "std::sort", "qsort", "floor"];

pub fn help() -> String {
    format!(
        "Our sorters: {}\n  Each takes the suffixes +lcp, +portable, +8mib (a memory limit), +top100, +stable,\n  \
         and one of +{}.\n\
         Others: {}\n  The floor only checks a sorted result.\n\
         Only when named: polars and duckdb (with pyarrow and numpy, in the `python3` on the PATH),\n  \
         arrow-rs (with the cargo feature `arrow`), and pss.hpp (ours, on std::string)",
        ALGORITHMS.map(|pair| pair.0).join(", "),
        FORMS.map(|pair| pair.0).join(", +"),
        OTHERS.join(", ")
    )
}

#[derive(Clone, Copy, Default)]
struct Ours {
    algorithm: Algorithm,
    lcp: bool,
    portable: bool,
    form: Form,
    stable: bool,
    top: bool,
    limited: bool,
}

enum Method {
    Ours(Ours),
    Library { path: PathBuf, parallel: bool },
    StdStrings(PathBuf),
    Rayon,
    StringZilla,
    SortUnstable,
    Qsort,
    Floor,
    ArrowRs,
    Python,
    Merge(Merger),
}

pub struct Sorter {
    pub name: String,
    method: Method,
}

impl Sorter {
    /// With no names, all sorters that this machine has. C++ ones are compiled into `scratch`.
    pub fn list(names: &[String], peers: &[String], scratch: &Path) -> Result<Vec<Self>> {
        let peers = peers.iter().map(|peer| Self::peer(peer)).collect::<Result<Vec<_>>>()?;
        let named = names.iter().map(|name| Self::named(name, scratch));
        let mut sorters = named.collect::<Result<Vec<_>>>()?;
        if names.is_empty() {
            for name in ALGORITHMS.map(|pair| pair.0).into_iter().chain(OTHERS) {
                match Self::named(name, scratch) {
                    Ok(sorter) => sorters.push(sorter),
                    Err(error) => eprintln!("{error:#}"),
                }
            }
        }
        let first_other = sorters.partition_point(Self::is_ours);
        sorters.splice(first_other..first_other, peers);
        Ok(sorters)
    }

    pub fn mergers() -> Vec<Self> {
        merges::ALL
            .map(|(name, merger)| Self { name: name.to_owned(), method: Method::Merge(merger) })
            .into()
    }

    fn peer(peer: &str) -> Result<Self> {
        let (name, path) = peer.split_once('=').context("--peer takes NAME=PATH")?;
        let path = std::fs::canonicalize(path).with_context(|| format!("cannot find {path}"))?;
        Ok(Self { name: name.to_owned(), method: Method::Library { path, parallel: true } })
    }

    fn named(name: &str, scratch: &Path) -> Result<Self> {
        let method = match name {
            "ips4o" | "std::sort" => {
                let path = libraries::compile(scratch, name == "ips4o");
                let path = path.with_context(|| format!("cannot run {name}"))?;
                Method::Library { path, parallel: name == "ips4o" }
            }
            "pss.hpp" => Method::StdStrings(owned::compile(scratch).context("cannot run pss.hpp")?),
            "rayon" => Method::Rayon,
            "stringzilla" => Method::StringZilla,
            "sort_unstable" => Method::SortUnstable,
            "qsort" => Method::Qsort,
            "floor" => Method::Floor,
            "arrow-rs" => Method::ArrowRs,
            "polars" | "duckdb" => Method::Python,
            _ => Method::Ours(Ours::parse(name)?),
        };
        Ok(Self { name: name.to_owned(), method })
    }

    pub fn is_ours(&self) -> bool {
        matches!(self.method, Method::Ours(_) | Method::StdStrings(_))
            || matches!(self.method, Method::Merge(merger) if merger != Merger::Heap)
    }

    /// A sequential sorter runs once, on one thread.
    pub fn thread_counts<'a>(&self, asked: &'a [usize]) -> impl Iterator<Item = usize> + use<'a> {
        let parallel = match self.method {
            Method::Ours(ours) => ours.algorithm != Algorithm::Mkqs,
            Method::Library { parallel, .. } => parallel,
            Method::Merge(merger) => merger != Merger::Heap,
            Method::StdStrings(_) | Method::Rayon | Method::Floor | Method::Python => true,
            Method::StringZilla | Method::SortUnstable | Method::Qsort | Method::ArrowRs => false,
        };
        if parallel { asked } else { &[1] }.iter().copied()
    }
}

impl Ours {
    fn parse(name: &str) -> Result<Self> {
        let mut parts = name.split('+');
        let first = parts.next();
        let known = ALGORITHMS.iter().find(|pair| Some(pair.0) == first);
        let (_, algorithm) =
            *known.with_context(|| format!("no sorter is named {name}\n{}", help()))?;
        let mut ours = Self { algorithm, ..Self::default() };
        for suffix in parts {
            match suffix {
                "lcp" => ours.lcp = true,
                "portable" => ours.portable = true,

                "stable" => ours.stable = true,
                "top100" => ours.top = true,
                "8mib" => ours.limited = true,
                _ => match FORMS.iter().find(|pair| pair.0 == suffix) {
                    Some(&(_, form)) => ours.form = form,
                    None => bail!("{name} has an unknown suffix\n{}", help()),
                },
            }
        }
        ensure!(
            !matches!(ours.form, Form::Strings) || !ours.lcp && !ours.top,
            "+strings takes neither +lcp nor +top100"
        );
        let takes_a_limit = !matches!(ours.form, Form::Arenas | Form::NoCase);
        ensure!(takes_a_limit || !ours.top, "+arenas and +no-case do not take +top100");
        Ok(ours)
    }

    fn limit(self) -> usize {
        if self.top { 100 } else { usize::MAX }
    }

    fn options(self, threads: usize) -> Options<'static> {
        let options = Options::new().algorithm(self.algorithm).portable(self.portable);
        let options = options.stable(self.stable).limit(self.limit());
        let options = options.ignore_ascii_case(matches!(self.form, Form::NoCase));
        options.threads(threads).memory_limit(if self.limited { 8 << 20 } else { usize::MAX })
    }
}

/// Sorts with pss.
pub fn sort_pointers(
    strings: &mut [Pointer],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<pss_core::Stats> {
    // SAFETY: a `Pointer` is a transparent wrapper of a C string.
    Ok(unsafe {
        let strings = std::slice::from_raw_parts_mut(strings.as_mut_ptr().cast(), strings.len());
        pss_core::sort_c_strings(strings, lcp, options)?
    })
}

pub struct Job<'a> {
    pub sorter: &'a Sorter,
    pub input: &'a Input,
    pub threads: usize,
    /// The strings in each call of a sorter, or in each run of a merger.
    pub call_size: usize,
}

impl Job<'_> {
    /// One checked run. Each sorter gets the strings in its own form, made before the clock starts.
    pub fn measure(&self) -> Result<Measurement> {
        let threads = self.threads;
        match &self.sorter.method {
            Method::Ours(ours) => self.measure_ours(*ours),
            Method::StdStrings(library) => {
                owned::sort_std_strings(library, self.input, self.call_size, threads)
            }
            Method::Library { path, .. } => {
                let (sort, threads) = (libraries::load(path)?, c_int::try_from(threads)?);
                self.on_pointers(|strings| {
                    // SAFETY: these are the arguments that `pss_sort` takes.
                    let status = unsafe { sort(strings.as_mut_ptr(), strings.len(), threads) };
                    ensure!(status == 0, "it returned {status}");
                    Ok(())
                })
            }
            Method::Rayon => {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
                self.on_slices(|strings| {
                    pool.install(|| strings.par_sort_unstable());
                    Ok(())
                })
            }
            Method::SortUnstable => self.on_slices(|strings| {
                strings.sort_unstable();
                Ok(())
            }),
            Method::StringZilla => self.on_indices(|strings, order| {
                sz::argsort(strings, order, Default::default())
                    .map_err(|status| anyhow!("{status:?}"))
            }),
            Method::Qsort => self.on_pointers(|strings| {
                qsort(strings);
                Ok(())
            }),
            Method::Merge(merger) => merger.measure(self),
            Method::ArrowRs => self.on_column(|column| column.arrow_rs()),
            Method::Python => self.on_column(|column| column.python(&self.sorter.name, threads)),
            Method::Floor => {
                let mut strings = self.input.pointers();
                for call in strings.chunks_mut(self.call_size) {
                    sort_pointers(call, None, Options::new())?;
                }
                timed(|| {
                    let sorted =
                        strings.chunks(self.call_size).all(|call| check::in_order(call, threads));
                    ensure!(sorted, "the result is not in order");
                    Ok(())
                })
            }
        }
    }

    fn measure_ours(&self, ours: Ours) -> Result<Measurement> {
        let (size, options) = (self.call_size, || ours.options(self.threads));
        let lcp = &mut vec![1; if ours.lcp { size.min(self.input.count()) } else { 0 }];
        let (measurement, order) = match ours.form {
            Form::Pointers | Form::Arenas | Form::NoCase => {
                let sort = |strings: &mut [Pointer]| {
                    sort_pointers(strings, lcp.get_mut(..strings.len()), options()).map(drop)
                };
                return match ours.form {
                    Form::Arenas => pointers::sort_in_arenas(self.input, size, sort),
                    Form::NoCase => pointers::sort_without_case(self.input, size, sort),
                    _ => self.on_pointers(sort),
                };
            }
            Form::Slices => {
                return self.on_slices(|strings| {
                    Ok(pss_core::sort_with(strings, lcp.get_mut(..strings.len()), options())
                        .map(drop)?)
                });
            }
            Form::RawSlices => {
                return self.on_raw_slices(|keys| {
                    // SAFETY: each is a string of the input.
                    Ok(unsafe {
                        pss_core::sort_raw_slices(keys, lcp.get_mut(..keys.len()), options())
                    }
                    .map(drop)?)
                });
            }
            Form::Strings => return owned::sort_strings(self.input, size, options),
            Form::Offsets => {
                TextColumn::new(&self.input.slices())?.argsort(size, false, lcp, options)
            }
            Form::GivenRows => {
                TextColumn::new(&self.input.slices())?.argsort(size, true, lcp, options)
            }
            Form::Views => layouts::argsort(&self.input.slices(), size, Views::plain, lcp, options),
            Form::Dictionary => {
                layouts::argsort(&self.input.slices(), size, Views::dictionary, lcp, options)
            }
            Form::Nulls => {
                layouts::argsort(&self.input.slices(), size, Views::nullable, lcp, options)
            }
        }?;
        self.verify_order(order.into_iter().map(|row| row as usize)).map(|()| measurement)
    }

    fn on_raw_slices(
        &self,
        sort: impl FnMut(&mut [RawSlice]) -> Result<()>,
    ) -> Result<Measurement> {
        let raw = |string: &&[u8]| RawSlice { data: string.as_ptr().cast(), size: string.len() };
        let mut keys: Vec<_> = self.input.slices().iter().map(raw).collect();
        let measurement = timed(|| keys.chunks_mut(self.call_size).try_for_each(sort))?;
        let result: Vec<_> = keys.iter().map(|key| Pointer(key.data.cast())).collect();
        self.verify(&result).map(|()| measurement)
    }

    fn verify(&self, result: &[Pointer]) -> Result<()> {
        let limit =
            if let Method::Ours(ours) = self.sorter.method { ours.limit() } else { usize::MAX };
        check::verify(&self.input.pointers(), result, self.call_size, limit)
    }

    fn on_pointers(&self, sort: impl FnMut(&mut [Pointer]) -> Result<()>) -> Result<Measurement> {
        let mut strings = self.input.pointers();
        let measurement = timed(|| strings.chunks_mut(self.call_size).try_for_each(sort))?;
        self.verify(&strings).map(|()| measurement)
    }

    fn on_slices(&self, sort: impl FnMut(&mut [&[u8]]) -> Result<()>) -> Result<Measurement> {
        let mut strings = self.input.slices();
        let measurement = timed(|| strings.chunks_mut(self.call_size).try_for_each(sort))?;
        let result: Vec<_> = strings.iter().map(|string| Pointer(string.as_ptr().cast())).collect();
        self.verify(&result).map(|()| measurement)
    }

    fn on_indices(
        &self,
        mut sort: impl FnMut(&[&[u8]], &mut [usize]) -> Result<()>,
    ) -> Result<Measurement> {
        let (strings, size) = (self.input.slices(), self.call_size);
        let mut order = vec![1; strings.len()];
        let mut calls = strings.chunks(size).zip(order.chunks_mut(size));
        let measurement = timed(|| calls.try_for_each(|(strings, order)| sort(strings, order)))?;
        self.verify_order(order.into_iter()).map(|()| measurement)
    }

    fn on_column(
        &self,
        sort: impl FnOnce(TextColumn) -> Result<(Measurement, Vec<u64>)>,
    ) -> Result<Measurement> {
        ensure!(self.call_size >= self.input.count(), "it takes no --call-size");
        let (measurement, order) = sort(TextColumn::new(&self.input.slices())?)?;
        self.verify_order(order.into_iter().map(|row| row as usize)).map(|()| measurement)
    }

    /// The indices count from the start of each call.
    fn verify_order(&self, order: impl Iterator<Item = usize>) -> Result<()> {
        let strings = self.input.pointers();
        let result = order
            .enumerate()
            .map(|(i, index)| strings.get(i - i % self.call_size + index).copied());
        self.verify(&result.collect::<Option<Vec<_>>>().context("an index is out of range")?)
    }
}

fn qsort(strings: &mut [Pointer]) {
    unsafe extern "C" fn compare(a: *const c_void, b: *const c_void) -> c_int {
        // SAFETY: `qsort` passes the addresses of two elements.
        unsafe { a.cast::<Pointer>().read().compare(b.cast::<Pointer>().read()) }
    }
    // SAFETY: the sizes describe the array, and `compare` takes its elements.
    unsafe {
        libc::qsort(strings.as_mut_ptr().cast(), strings.len(), size_of::<Pointer>(), Some(compare))
    }
}
