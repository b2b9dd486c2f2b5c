//! Insertion sort on cached words.

use crate::compare;
use crate::keys::Keys;
use crate::lcp::Lcp;
use crate::parallel::{Progress, Stopped};
use crate::small_sort::few;

/// The most items for which insertion sort beats quicksort. It needs no set-up, but a mispredicted branch an
/// item, and its moves grow with the square of their number.
pub(crate) const MOST: usize = 24;

/// Sorts up to [`few::MOST`] items that share `depth` bytes.
pub(crate) fn sort<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    mut lcp: Lcp,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let len = items.len();
    let words = &mut [0; few::MOST][..len];
    keys.words(words, 0, |i| (&items[i], depth));
    let deeper = depth + K::CODE.width();
    for next in 1..len {
        let word = words[next];
        let mut at = next;
        while at > 0 {
            let before = words[at - 1];
            let pair = [&items[at - 1], &items[at]];
            let stays = before < word
                || before == word
                    && compare::after_word(keys, pair, (word, depth), progress)?.is_le();
            if stays {
                break;
            }
            words[at] = before;
            items.swap(at - 1, at);
            at -= 1;
        }
        words[at] = word;
    }
    if lcp.is_wanted() {
        for i in 1..len {
            let mut shared = depth + K::CODE.common(words[i - 1], words[i]);
            if words[i - 1] == words[i] && !K::CODE.ends(words[i]) {
                shared = compare::lcp(keys, [&items[i - 1], &items[i]], deeper, progress)?;
            }
            lcp.exact(i, shared);
        }
    }
    progress.visited(len)
}
