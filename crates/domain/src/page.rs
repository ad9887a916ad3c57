//! Parts of long lists.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SortKey {
    Name,
    Created,
    Modified,
    /// The order that a parent gives its children, such as files in a bundle.
    Position,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Order {
    pub key: SortKey,
    pub descending: bool,
}

impl Order {
    pub const fn ascending(key: SortKey) -> Self {
        Self { key, descending: false }
    }
}

/// Which rows of a list are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub offset: usize,
    pub size: usize,
    /// `None` leaves the list in its own order.
    pub order: Option<Order>,
}

impl Window {
    pub const EVERYTHING: Self = Self { offset: 0, size: usize::MAX, order: None };

    pub fn order_or(&self, key: SortKey) -> Order {
        self.order.unwrap_or(Order::ascending(key))
    }

    pub fn is_descending(&self) -> bool {
        self.order.is_some_and(|order| order.descending)
    }

    /// For rows whose only order is their age, given oldest first.
    pub fn cut_by_age<T>(&self, mut rows: Vec<T>) -> Page<T> {
        if self.is_descending() {
            rows.reverse();
        }
        self.cut(rows)
    }

    pub fn cut<T>(&self, rows: Vec<T>) -> Page<T> {
        Page { total: rows.len(), rows: rows.into_iter().skip(self.offset).take(self.size).collect() }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Page<T> {
    pub rows: Vec<T>,
    /// The length of the whole list.
    pub total: usize,
}
