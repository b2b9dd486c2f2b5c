//! Lets a test show that a path ran. Outside tests, [`hit`] does nothing.

/// Notes that this thread has taken the path of that name.
#[inline(always)]
pub(crate) fn hit(_path: &'static str) {
    #[cfg(test)]
    HITS.with_borrow_mut(|hits| hits.iter_mut().for_each(|hits| hits.add(_path)));
}

#[cfg(test)]
std::thread_local! {
    static HITS: core::cell::RefCell<Option<Hits>> = const { core::cell::RefCell::new(None) };
}

/// How often each path was taken.
#[cfg(test)]
#[derive(Debug, Default)]
pub(crate) struct Hits(std::collections::BTreeMap<&'static str, usize>);

#[cfg(test)]
impl Hits {
    /// Counts the paths that `work` takes on this thread.
    #[cfg_attr(loom, allow(dead_code, reason = "the models count no paths"))]
    pub(crate) fn during(work: impl FnOnce()) -> Self {
        HITS.set(Some(Self::default()));
        work();
        HITS.take().expect("counts do not nest")
    }

    #[cfg_attr(loom, allow(dead_code, reason = "the models count no paths"))]
    pub(crate) fn of(&self, path: &str) -> usize {
        self.0.get(path).copied().unwrap_or(0)
    }

    fn add(&mut self, path: &'static str) {
        *self.0.entry(path).or_default() += 1;
    }
}
