//! An input, read as a series of choices.

/// Where arithmetic goes wrong, to be moved a little either way.
const EDGES: [u64; 8] = [0, 1 << 8, 1 << 12, 1 << 16, 1 << 20, 1 << 31, 1 << 32, 1 << 63];

/// Dice that fall as an input says. When it is used up they give 0, the most ordinary choice.
pub struct Dice<'a>(&'a [u8]);

impl<'a> Dice<'a> {
    /// Dice that are loaded with an input.
    pub fn new(input: &'a [u8]) -> Self {
        Self(input)
    }

    /// Whether there is input left.
    pub fn remain(&self) -> bool {
        !self.0.is_empty()
    }

    /// `len` bytes, or as many as are left.
    pub fn take(&mut self, len: usize) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(len.min(self.0.len()));
        taken
    }

    /// Any `N` bytes.
    pub fn array<const N: usize>(&mut self) -> [u8; N] {
        let (mut array, taken) = ([0; N], self.take(N));
        array[..taken.len()].copy_from_slice(taken);
        array
    }

    /// Any byte.
    pub fn byte(&mut self) -> u8 {
        self.array::<1>()[0]
    }

    /// Up to `most` bytes, which is under 256.
    pub fn bytes(&mut self, most: usize) -> &'a [u8] {
        let len = self.below(most + 1);
        self.take(len)
    }

    /// A number under `bound`, which is at most 256.
    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.byte()) % bound
    }

    /// True once in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    /// One of the items.
    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// A small number, one that is near an edge, or any.
    pub fn wild<T: TryFrom<u64> + Default>(&mut self) -> T {
        let number = match self.below(4) {
            0 => self.byte().into(),
            1 => u64::from_le_bytes(self.array()),
            _ => self.pick(&EDGES).wrapping_add_signed(self.pick(&[0, -1, 1, -2, -8, -16, -4096])),
        };
        T::try_from(number & (u64::MAX >> (64 - 8 * size_of::<T>()))).unwrap_or_default()
    }

    /// Mostly one of the `usual` numbers, and otherwise a wild one.
    pub fn mostly<T: TryFrom<u64> + Default + Copy>(&mut self, usual: &[T]) -> T {
        if self.one_in(16) { self.wild() } else { self.pick(usual) }
    }

    /// Now and then overwrites fields of a good message with wild numbers, or cuts it short.
    pub fn spoil(&mut self, mut message: Vec<u8>) -> Vec<u8> {
        while !message.is_empty() && self.one_in(6) {
            let width = self.pick(&[4, 4, 4, 8, 2, 1]);
            let at = self.below(message.len().min(256)) / width.min(4) * width.min(4);
            let number = self.wild::<u64>().to_le_bytes();
            message[at..].iter_mut().zip(&number[..width]).for_each(|(to, from)| *to = *from);
            if self.one_in(8) {
                message.truncate(at);
            }
        }
        message
    }
}
