//! Tries every combination of some choices, by making them again from the start.

#[derive(Default)]
pub(super) struct Choices {
    /// Each choice of the current attempt, and how many options it had.
    made: Vec<(usize, usize)>,
    cursor: usize,
}

impl Choices {
    /// A number below `count`, unless there is none.
    pub fn pick(&mut self, count: usize) -> Option<usize> {
        if count == 0 {
            return None;
        }
        if self.cursor == self.made.len() {
            self.made.push((0, count));
        }
        self.cursor += 1;
        Some(self.made[self.cursor - 1].0)
    }

    /// Starts the next attempt. Returns whether there is one.
    pub fn advance(&mut self) -> bool {
        self.cursor = 0;
        while let Some((choice, count)) = self.made.pop() {
            if choice + 1 < count {
                self.made.push((choice + 1, count));
                return true;
            }
        }
        false
    }
}
