//! Where a line has gone when its file has been edited.

/// How many lines above an edited one are tried as a landmark.
const MOST_LANDMARKS: usize = 100;

/// The number in `new` of line `number` of `old`. A line that has itself been edited keeps its distance from the
/// nearest one above it that has not.
pub fn follow_line(old: &str, new: &str, number: usize) -> usize {
    let [old, new] = [old, new].map(|text| Vec::from_iter(text.lines().map(str::trim)));
    let head = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    let find = |index: usize| {
        let text = old.get(index)?;
        if index < head {
            return Some(index);
        } else if index >= old.len() - tail {
            return Some(index + new.len() - old.len());
        }
        // Between the parts that are the same, a text that comes as often as before keeps its order.
        let [before, after] = [&old, &new]
            .map(|lines| Vec::from_iter((head..lines.len() - tail).filter(|&at| lines[at] == *text)));
        let rank = before.binary_search(&index).ok()?;
        (before.len() == after.len() && !text.is_empty()).then(|| after[rank])
    };
    let mut landmarks = (0..number).rev().take(MOST_LANDMARKS);
    landmarks.find_map(|index| Some(find(index)? + number - index)).unwrap_or(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_followed_through_each_kind_of_edit() {
        let edits = [
            ("a b c", "a b c", 2, 2),
            ("a b c", "x y a b c", 2, 4),
            ("a b c", "b c", 3, 2),
            ("a b c", "a b c x", 3, 3),
            ("a b c", "x a b c y", 2, 3),
            ("a b c", "x a B c y", 2, 3),
            ("a b b c", "x a b y b c z", 3, 5),
            ("a b c", "c a b", 3, 1),
            ("a b c", "", 2, 2),
        ];
        for (old, new, number, expected) in edits {
            let found = follow_line(&old.replace(' ', "\n"), &new.replace(' ', "\n"), number);
            assert_eq!(found, expected, "line {number}, from {old} to {new}");
        }
    }
}
