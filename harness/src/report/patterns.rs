//! Finds which of many patterns match a name, without trying them all.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use wildmatch::WildMatch;

const WILDCARDS: [char; 2] = ['*', '?'];
/// Each length that an anchor has costs a search at every place in a name.
const MAX_ANCHOR_BYTES: usize = 16;

/// A pattern is tried only on the names that hold its anchor: the stretch of it without wildcards
/// that the fewest others share.
pub(super) struct Patterns<'a> {
    sorted: Vec<&'a str>,
    /// In order, each with the number of its pattern. A pattern without wildcards needs none.
    anchors: Vec<(&'a [u8], usize)>,
    lengths: BTreeSet<usize>,
}

impl<'a> Patterns<'a> {
    /// The patterns must be in order, and no `*` may follow another.
    pub(super) fn new(sorted: Vec<&'a str>) -> Self {
        let wild = || (0..).zip(&sorted).filter(|(_, pattern)| pattern.contains(WILDCARDS));
        // Stretches that share a counter only make an anchor a poorer one.
        let mut counts = vec![0_u32; 4 * sorted.len()];
        let (size, hasher) = (counts.len() as u64, BuildHasherDefault::<DefaultHasher>::default());
        let slot = |stretch: &[u8]| usize::try_from(hasher.hash_one(stretch) % size).unwrap_or(0);
        wild().flat_map(|(_, it)| stretches(it)).for_each(|it| counts[slot(it)] += 1);
        let anchor = |pattern| {
            let rarest =
                stretches(pattern).min_by_key(|it| (counts[slot(it)], usize::MAX - it.len()));
            rarest.unwrap_or_default()
        };
        let mut anchors = Vec::from_iter(wild().map(|(number, it)| (anchor(it), number)));
        anchors.sort_unstable();
        let lengths = anchors.iter().map(|(anchor, _)| anchor.len()).collect();
        Self { sorted, anchors, lengths }
    }

    /// The numbers of the patterns that match.
    pub(super) fn matching(&self, name: &str) -> impl Iterator<Item = usize> {
        let mut candidates = Vec::from_iter(self.sorted.binary_search(&name));
        let windows =
            self.lengths.iter().filter(|it| **it > 0).flat_map(|it| name.as_bytes().windows(*it));
        for window in BTreeSet::from_iter(windows.chain([&[][..]])) {
            let from = &self.anchors[self.anchors.partition_point(|it| it.0 < window)..];
            candidates.extend(from.iter().take_while(|it| it.0 == window).map(|it| it.1));
        }
        candidates.into_iter().filter(move |&number| {
            let pattern = self.sorted[number];
            pattern.len() <= 2 * name.len() + 1 && WildMatch::new(pattern).matches(name)
        })
    }
}

/// Cut from the end, as that is where a case's id differs most from the others.
fn stretches(pattern: &str) -> impl Iterator<Item = &[u8]> {
    pattern.split(WILDCARDS).flat_map(|literal| literal.as_bytes().rchunks(MAX_ANCHOR_BYTES))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every word of up to four of the letters.
    fn words(letters: &str) -> Vec<String> {
        let longer = |words: &Vec<String>| {
            Some(
                words
                    .iter()
                    .flat_map(|it| letters.chars().map(move |more| format!("{it}{more}")))
                    .collect(),
            )
        };
        std::iter::successors(Some(vec![String::new()]), longer).take(5).flatten().collect()
    }

    #[test]
    fn it_finds_what_trying_each_pattern_finds() {
        let mut all = words("aé*?");
        all.retain(|pattern| !pattern.contains("**"));
        all.sort();
        let patterns = Patterns::new(all.iter().map(String::as_str).collect());
        for name in words("aéb") {
            let expected = (0..all.len()).filter(|&it| WildMatch::new(&all[it]).matches(&name));
            assert_eq!(BTreeSet::from_iter(patterns.matching(&name)), expected.collect(), "{name}");
        }
    }

    #[test]
    fn patterns_that_differ_anywhere_seldom_share_an_anchor() {
        for shape in ["7.1.6/c-0-3@*:#", "*#*", "#/c-0-3@phone:a56037a?", "7.1.6/c-0-3@phone:#*"] {
            let all = Vec::from_iter((0..10_000).map(|it| shape.replace('#', &format!("{it:08}"))));
            let anchors = Patterns::new(all.iter().map(String::as_str).collect()).anchors;
            let most = anchors.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).max().unwrap();
            assert!(most <= 100, "{shape}: {most}");
        }
    }
}
