//! The key streams of AES and ChaCha. Without `key=`, the key is the seed written in hexadecimal with leading zeros.

use aes::{Aes128Enc, Aes192Enc, Aes256Enc};
use ctr::cipher::consts::U16;
use ctr::cipher::{IvState, KeyIvInit, StreamCipher, StreamCipherCore, StreamCipherCoreWrapper};
use ctr::{CtrCore, flavors};
use ofb::OfbCore;
use rand_chacha::{ChaCha8Rng, ChaCha20Rng};
use rand_core::{Rng, SeedableRng};

use super::generator::Generator;
use crate::error::{Error, Result};
use crate::saved::{Saved, from_bytes, to_bytes};
use crate::spec::Spec;
use crate::stream::Layout;

pub(super) fn aes_ofb(spec: &Spec, seed: u64) -> Result<Generator> {
    type Ofb<Aes> = OfbCore<Aes>;
    aes(spec, seed, [key_stream::<Ofb<Aes128Enc>>, key_stream::<Ofb<Aes192Enc>>, key_stream::<Ofb<Aes256Enc>>])
}

pub(super) fn aes_ctr(spec: &Spec, seed: u64) -> Result<Generator> {
    type Ctr<Aes> = CtrCore<Aes, flavors::Ctr128BE>;
    aes(spec, seed, [key_stream::<Ctr<Aes128Enc>>, key_stream::<Ctr<Aes192Enc>>, key_stream::<Ctr<Aes256Enc>>])
}

pub(super) fn chacha8(spec: &Spec, seed: u64) -> Result<Generator> {
    chacha(spec, seed, ChaCha8Rng::set_stream)
}

pub(super) fn chacha20(spec: &Spec, seed: u64) -> Result<Generator> {
    chacha(spec, seed, ChaCha20Rng::set_stream)
}

/// Starts a cipher from its key and initial vector.
type Mode = fn(&[u8], &[u8]) -> Result<Generator>;

/// `modes` serve keys of 16, 24 and 32 bytes.
fn aes(spec: &Spec, seed: u64, modes: [Mode; 3]) -> Result<Generator> {
    let key = bytes(spec, "key", &[16, 24, 32], seed)?;
    let iv = bytes(spec, "iv", &[16], 0)?;
    Ok(modes[key.len() / 8 - 2](&key, &iv)?.seeded_unless(spec, "key"))
}

fn key_stream<C: Core>(key: &[u8], iv: &[u8]) -> Result<Generator> {
    let stream = KeyStream::<C> { cipher: cipher_at(key, iv)?, key: key.to_vec(), unused: Vec::new() };
    Ok(Generator::bulk(Layout::bits(32), stream, KeyStream::fill))
}

/// A mode of AES, whose place in its key stream is an initial vector.
trait Core: KeyIvInit + IvState + StreamCipherCore<BlockSize = U16> + Send + 'static {}

impl<C: KeyIvInit + IvState + StreamCipherCore<BlockSize = U16> + Send + 'static> Core for C {}

fn cipher_at<C: Core>(key: &[u8], iv: &[u8]) -> Result<StreamCipherCoreWrapper<C>> {
    C::new_from_slices(key, iv).map(StreamCipherCoreWrapper::from_core).map_err(failure)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("AES: {cause}"))
}

/// It takes only whole blocks from the cipher, since the cipher's own buffer cannot be saved.
struct KeyStream<C: Core> {
    cipher: StreamCipherCoreWrapper<C>,
    key: Vec<u8>,
    /// The rest of the last block.
    unused: Vec<u8>,
}

impl<C: Core> KeyStream<C> {
    fn fill(&mut self, cells: &mut [u8]) -> Result<()> {
        let (front, fresh) = cells.split_at_mut(self.unused.len().min(cells.len()));
        front.copy_from_slice(self.unused.drain(..front.len()).as_slice());
        let (blocks, rest) = fresh.as_chunks_mut::<16>();
        self.cipher.try_write_keystream(blocks.as_flattened_mut()).map_err(failure)?;
        if rest.is_empty() {
            return Ok(());
        }
        self.unused.resize(16, 0);
        self.cipher.try_write_keystream(&mut self.unused).map_err(failure)?;
        self.fill(rest)
    }
}

impl<C: Core> Saved for KeyStream<C> {
    fn save(&self) -> Vec<u8> {
        to_bytes(&(self.cipher.get_core().iv_state().to_vec(), &self.unused))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        let (iv, unused): (Vec<u8>, Vec<u8>) = from_bytes(saved)?;
        (self.cipher, self.unused) = (cipher_at(&self.key, &iv)?, unused);
        Ok(())
    }
}

fn chacha<R>(spec: &Spec, seed: u64, set_stream: fn(&mut R, u64)) -> Result<Generator>
where
    R: Rng + SeedableRng<Seed = [u8; 32]> + Saved + Send + 'static,
{
    let key = bytes(spec, "key", &[32], seed)?;
    let mut rng = R::from_seed(std::array::from_fn(|at| key[at]));
    set_stream(&mut rng, spec.integer("stream", 0..=u64::MAX)?.unwrap_or(0));
    let fill = |rng: &mut R, cells: &mut [u8]| {
        rng.fill_bytes(cells);
        Ok(())
    };
    Ok(Generator::bulk(Layout::bits(32), rng, fill).seeded_unless(spec, "key"))
}

/// The hexadecimal parameter `key`, of one of the `sizes` in bytes; without it, `default` in the first size.
fn bytes(spec: &Spec, key: &str, sizes: &[usize], default: u64) -> Result<Vec<u8>> {
    let lengths: Vec<_> = sizes.iter().map(|size| (2 * size).to_string()).collect();
    let decode = |text: &str| {
        let digits: Option<Vec<u32>> = text.trim_start_matches("0x").chars().map(|digit| digit.to_digit(16)).collect();
        let digits = digits.filter(|digits| sizes.iter().any(|size| 2 * size == digits.len()))?;
        Some(digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect())
    };
    let given = spec.get(key, &format!("{} hexadecimal digits", lengths.join(" or ")), decode)?;
    Ok(given.unwrap_or_else(|| [&vec![0; sizes[0] - 8][..], &default.to_be_bytes()].concat()))
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    fn hex(spec: &str, seed: u64, bytes: usize) -> String {
        outputs(spec, seed, bytes / 4).iter().map(|&word| format!("{:08x}", (word as u32).swap_bytes())).collect()
    }

    /// The output blocks of F.4.1, F.4.3, F.5.1 and F.5.5.
    #[test]
    fn aes_matches_nist_sp_800_38a() {
        let key128 = "key=2b7e151628aed2a6abf7158809cf4f3c";
        let key192 = "key=8e73b0f7da0e6452c810f32b809079e562f8ead2522c6b7b";
        let key256 = "key=603deb1015ca71be2b73aef0857d77811f352c073b6108d72d9810a30914dff4";
        let ofb = "aes-ofb:iv=000102030405060708090a0b0c0d0e0f";
        let ctr = "aes-ctr:iv=f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff";
        for (mode, key, expected) in [
            (ofb, key128, "50fe67cc996d32b6da0937e99bafec60d9a4dada0892239f6b8b3d7680e15674"),
            (ofb, key192, "a609b38df3b1133dddff2718ba09565e52ef01da52602fe0975f78ac84bf8a50"),
            (ctr, key128, "ec8cdf7398607cb0f2d21675ea9ea1e4362b7c3c6773516318a077d7fc5073ae"),
            (ctr, key256, "0bdf7df1591716335e9a8b15c860c5025a6e699d536119065433863c8f657b94"),
        ] {
            assert_eq!(hex(&format!("{mode},{key}"), 0, 32), expected);
        }
    }

    #[test]
    fn chacha_matches_the_vectors_for_a_zero_key() {
        assert_eq!(hex("chacha20", 0, 16), "76b8e0ada0f13d90405d6ae55386bd28");
        assert_eq!(hex("chacha8", 0, 16), "3e00ef2f895f40d67f5bb8e81f09a5a1");
    }

    #[test]
    fn the_seed_is_the_key_that_openssl_would_take() {
        assert_eq!(hex("aes-ctr", 12345, 16), "00db694d5eb88bdb0a3786bcffeceadf");
        assert_eq!(hex("chacha20:stream=1", 12345, 16), "2f73cf583e7fd23bd9f3a194d638d8dd");
    }

    #[test]
    fn a_key_of_the_wrong_length_is_refused() {
        assert!(refusal("aes-ofb:key=abc", 0).contains("32 or 48 or 64 hexadecimal digits"));
    }
}
