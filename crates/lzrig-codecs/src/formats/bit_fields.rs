//! Streams that are nothing but fields of bits, highest bit first.

/// Reads on past the end as if zeros followed, so that a caller checks once for each item and not for each field.
pub(super) struct FieldReader<'a> {
    bytes: &'a [u8],
    bit_offset: usize,
}

impl<'a> FieldReader<'a> {
    pub(super) fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, bit_offset: 8 * offset }
    }

    /// The bits before the next field, counted from the start of the slice.
    pub(super) fn bit_offset(&self) -> usize {
        self.bit_offset
    }

    /// Whether a field has taken bits that the slice does not have.
    pub(super) fn is_past_end(&self) -> bool {
        self.bit_offset > 8 * self.bytes.len()
    }

    /// The next `bits` bits, of which there may be up to 16.
    #[inline]
    pub(super) fn peek(&self, bits: usize) -> u16 {
        let rest = self.bytes.get(self.bit_offset / 8..).unwrap_or_default();
        let window = match rest.first_chunk() {
            Some(&window) => window,
            None => std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)),
        };
        (u64::from(u32::from_be_bytes(window) << (self.bit_offset % 8)) >> (32 - bits)) as u16
    }

    #[inline]
    pub(super) fn take(&mut self, bits: usize) -> u16 {
        let field = self.peek(bits);
        self.bit_offset += bits;
        field
    }
}

pub(super) struct FieldWriter {
    bytes: Vec<u8>,
    /// The bits that do not fill a byte yet are the lowest of these.
    pending: u32,
    pending_bits: usize,
}

impl FieldWriter {
    pub(super) fn after(header: Vec<u8>) -> Self {
        Self { bytes: header, pending: 0, pending_bits: 0 }
    }

    /// Goes on from the first `bits` bits of a stream, which must have them.
    pub(super) fn resume(stream: &[u8], bits: usize) -> Self {
        let pending = FieldReader::new(stream, bits / 8).peek(bits % 8).into();
        Self { bytes: stream[..bits / 8].to_vec(), pending, pending_bits: bits % 8 }
    }

    /// Writes a field of up to 16 bits, which `value` must fit.
    #[inline]
    pub(super) fn put(&mut self, bits: usize, value: u16) {
        debug_assert_eq!(u32::from(value) >> bits, 0);
        self.pending = self.pending << bits | u32::from(value);
        self.pending_bits += bits;
        while self.pending_bits >= 8 {
            self.pending_bits -= 8;
            self.bytes.push((self.pending >> self.pending_bits) as u8);
        }
    }

    /// Fills the last byte with zeros.
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.put((8 - self.pending_bits) % 8, 0);
        self.bytes
    }
}
