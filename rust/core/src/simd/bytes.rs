//! Comparison of bytes, on instructions that every CPU of its kind has.

/// Bit `i` is whether byte `i` equals `value`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn equal_bytes(bytes: &[u8; 64], value: u8) -> u64 {
    use std::arch::x86_64::{__m128i, _mm_cmpeq_epi8, _mm_movemask_epi8, _mm_set1_epi8};

    let mut bits = 0;
    for (index, &part) in bytes.as_chunks::<16>().0.iter().enumerate() {
        // SAFETY: SSE2 is part of x86-64, and any 16 bytes are a valid vector.
        let equal = unsafe {
            let part = std::mem::transmute::<[u8; 16], __m128i>(part);
            _mm_movemask_epi8(_mm_cmpeq_epi8(part, _mm_set1_epi8(value as i8)))
        };
        bits |= u64::from(equal as u16) << (16 * index);
    }
    bits
}

#[cfg(not(target_arch = "x86_64"))]
pub use equal_bytes_by_word as equal_bytes;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub fn equal_bytes_by_word(bytes: &[u8; 64], value: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
    /// Brings the top bit of each byte into the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;

    let mut bits = [0; 8];
    for (bits, &word) in bits.iter_mut().zip(bytes.as_chunks().0) {
        let differs = u64::from_le_bytes(word) ^ u64::from_le_bytes([value; 8]);
        let equal = !(((differs & LOW_BITS) + LOW_BITS) | differs | LOW_BITS);
        *bits = (equal.wrapping_mul(GATHER) >> 56) as u8;
    }
    u64::from_le_bytes(bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_mark_the_equal_bytes() {
        for step in 0..=u8::MAX {
            let bytes: [u8; 64] = std::array::from_fn(|i| ((i * i / 3) as u8).wrapping_mul(step));
            for value in 0..=u8::MAX {
                let expected = (0..64).fold(0, |bits, i| bits | u64::from(bytes[i] == value) << i);
                assert_eq!(equal_bytes(&bytes, value), expected);
                assert_eq!(equal_bytes_by_word(&bytes, value), expected);
            }
        }
    }
}
