//! Lists with an entry for each of up to millions of files, in a few allocations.

/// At most 4 GiB of them, which a vote's limits see to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Paths {
    text: String,
    ends: Vec<u32>,
}

/// Some items for each path, such as the hashes of a file's blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PerFile<T> {
    pub paths: Paths,
    /// Every file's, one file after another.
    pub items: Vec<T>,
    /// Where each file's items end.
    pub ends: Vec<u32>,
}

fn span(ends: &[u32], at: usize) -> std::ops::Range<usize> {
    let start = if at == 0 { 0 } else { ends[at - 1] };
    start as usize..ends[at] as usize
}

impl Paths {
    pub fn push(&mut self, path: &str) {
        self.text.push_str(path);
        self.ends.push(self.text.len() as u32);
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    pub fn get(&self, at: usize) -> &str {
        &self.text[span(&self.ends, at)]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &str> {
        (0..self.count()).map(|at| self.get(at))
    }

    /// The first path that does not come after the one before it.
    pub fn first_out_of_order(&self) -> Option<&str> {
        (1..self.count()).find(|at| self.get(at - 1) >= self.get(*at)).map(|at| self.get(at))
    }
}

impl<T> PerFile<T> {
    pub fn push(&mut self, path: &str, items: impl IntoIterator<Item = T>) {
        self.paths.push(path);
        self.items.extend(items);
        self.ends.push(self.items.len() as u32);
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &[T])> {
        (0..self.paths.count()).map(|at| (self.paths.get(at), &self.items[span(&self.ends, at)]))
    }
}
