//! Many numbers in few bytes. In JSON they are one text in Base64, whose first byte gives the form.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::sync::Arc;

/// Doubles follow.
const EXACT: u8 = 1;
/// One double follows, and then singles that are shares of it.
const SHORT: u8 = 2;

/// A copy shares the bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packed(Arc<[u8]>);

impl Packed {
    pub fn exact(numbers: &[f64]) -> Self {
        Self([EXACT].into_iter().chain(numbers.iter().flat_map(|number| number.to_le_bytes())).collect())
    }

    /// To seven digits, in half the room.
    pub fn short(numbers: &[f64]) -> Self {
        let largest = numbers.iter().fold(f64::MIN_POSITIVE, |largest, number| largest.max(number.abs()));
        let shares = numbers.iter().flat_map(|number| ((number / largest) as f32).to_le_bytes());
        Self([SHORT].into_iter().chain(largest.to_le_bytes()).chain(shares).collect())
    }

    pub fn numbers(&self) -> Vec<f64> {
        match (self.0[0], self.0[1..].split_first_chunk()) {
            (SHORT, Some((largest, shares))) => {
                let largest = f64::from_le_bytes(*largest);
                shares.as_chunks().0.iter().map(|share| f64::from(f32::from_le_bytes(*share)) * largest).collect()
            }
            _ => self.0[1..].as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect(),
        }
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = STANDARD.decode(String::deserialize(deserializer)?).map_err(D::Error::custom)?;
        match bytes.split_first() {
            Some((&EXACT, rest)) if rest.len() % 8 == 0 => Ok(Self(bytes.into())),
            Some((&SHORT, rest)) if rest.len() >= 8 && rest.len() % 4 == 0 => Ok(Self(bytes.into())),
            _ => Err(D::Error::custom("the packed numbers are of an unknown form")),
        }
    }
}
