//! The ways in which people write identifiers.

/// What people paste before an identifier, though the metadata may hold it bare.
const RESOLVERS: [&str; 9] = [
    "https://doi.org/",
    "http://doi.org/",
    "https://dx.doi.org/",
    "http://dx.doi.org/",
    "https://hdl.handle.net/",
    "http://hdl.handle.net/",
    "doi:",
    "hdl:",
    "isbn:",
];

const LABELS: [&str; 6] = ["isbn", "isbn-10", "isbn-13", "issn", "eissn", "e-issn"];

/// A text without the resolver or the label that it starts with.
pub(super) fn bare(text: &str) -> &str {
    let resolved = RESOLVERS.iter().find_map(|resolver| {
        let (start, rest) = text.split_at_checked(resolver.len())?;
        start.eq_ignore_ascii_case(resolver).then_some(rest)
    });
    let labelled = || text.split_once([' ', ':']).filter(|(label, number)| is_label_of(label, number.trim()));
    resolved.or_else(|| labelled().map(|(_, number)| number)).unwrap_or(text)
}

/// Whether a word only says that the next is an ISBN or an ISSN.
pub(super) fn is_label_of(word: &str, next: &str) -> bool {
    let digits = || next.trim_end_matches(['.', ',', ';']).bytes().filter(|byte| *byte != b'-');
    LABELS.iter().any(|label| word.trim_end_matches(':').eq_ignore_ascii_case(label))
        && matches!(digits().count(), 8 | 10 | 13)
        && digits().all(|byte| matches!(byte, b'0'..=b'9' | b'X' | b'x'))
}

/// An ISSN with its hyphen if it has none, and the reverse. The index cannot join the halves as it
/// does an ISBN's parts, since a span of years looks the same.
pub(super) fn respelled_issn(text: &str) -> Option<String> {
    let (first, rest) = text.split_at_checked(4)?;
    let second = rest.strip_prefix('-').unwrap_or(rest);
    let digits = second.strip_suffix(['X', 'x']).unwrap_or(second);
    let is_issn = second.len() == 4 && first.bytes().chain(digits.bytes()).all(|byte| byte.is_ascii_digit());
    is_issn.then(|| if second == rest { format!("{first}-{second}") } else { format!("{first}{second}") })
}
