//! Typed names for facts, and the macro that declares them.

use std::marker::PhantomData;

use super::registry::{FactId, Row};
use super::{Fact, SensorType, Value};

/// Names a fact whose value is a `T`: `bool`, `f64`, [`Word`] or [`List`].
#[derive(Debug)]
pub struct Key<T>(pub(super) FactId, PhantomData<T>);

/// Names a fact that several sensors have, each its own.
#[derive(Debug)]
pub struct SensorKey<T>(pub(super) Row, PhantomData<T>);

/// The type of a fact that is one word.
#[derive(Debug)]
pub enum Word {}

/// The type of a fact that is a list.
#[derive(Debug)]
pub enum List {}

macro_rules! copyable {
    ($($key:ident),+) => {$(
        impl<T> Clone for $key<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $key<T> {}
    )+};
}
copyable!(Key, SensorKey);

impl<T> Key<T> {
    pub(super) const fn new(row: Row) -> Self {
        Self(FactId { row, sensor: None }, PhantomData)
    }

    /// What is declared of the fact.
    pub fn fact(self) -> &'static Fact {
        self.0.fact()
    }
}

impl<T> SensorKey<T> {
    pub(super) const fn new(row: Row) -> Self {
        Self(row, PhantomData)
    }

    /// The fact of one sensor, if that sensor has it.
    pub fn of(self, sensor: SensorType) -> Option<Key<T>> {
        let id = FactId { row: self.0, sensor: Some(sensor) };
        id.exists().then_some(Key(id, PhantomData))
    }
}

/// What a fact of type `T` can be given.
pub trait Fits<T>: Into<Value> {}

impl Fits<bool> for bool {}
impl Fits<f64> for f64 {}
impl Fits<f64> for u32 {}
impl Fits<f64> for usize {}
impl Fits<Word> for &str {}
impl<T: Into<Value>> Fits<List> for Vec<T> {}

/// The type of a fact, and what reading one gives.
pub trait FactType {
    /// The value, borrowed where it is large.
    type Read<'a>;

    /// The value, if it is of this type.
    fn read(value: &Value) -> Option<Self::Read<'_>>;
}

macro_rules! fact_types {
    ($($type:ty => $read:ty, $value:pat => $result:expr;)+) => {$(
        impl FactType for $type {
            type Read<'a> = $read;

            fn read(value: &Value) -> Option<Self::Read<'_>> {
                if let $value = value { Some($result) } else { None }
            }
        }
    )+};
}
fact_types! {
    bool => bool, Value::Flag(flag) => *flag;
    f64 => f64, Value::Number(number) => *number;
    Word => &'a str, Value::Text(text) => text;
    List => &'a [Value], Value::List(items) => items;
}

macro_rules! type_of {
    (Flag) => {
        bool
    };
    (Count) => {
        f64
    };
    (Quantity) => {
        f64
    };
    (Word) => {
        $crate::facts::Word
    };
    (List) => {
        $crate::facts::List
    };
}

/// Declares a section's facts, each as `CONSTANT: Kind = Timing(name, label, unit)`, and then any
/// of the modifiers of [`Fact`]. That gives both the constant and the registry's entry.
macro_rules! facts {
    ($section:ident; $($rows:tt)+) => {
        facts!(@with Key, $section; $($rows)+);
    };
    (@with $key:ident, $section:ident; $(
        $constant:ident: $kind:ident = $timing:ident($name:literal, $label:literal $(, $unit:literal)?)
            $(.$modifier:ident($($argument:expr),*))*;
    )+) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms, reason = "they only number the constants")]
        enum Position { $($constant),+ }

        $(#[doc = concat!("`", $name, "`: ", $label, ".")]
        pub const $constant: $crate::facts::$key<type_of!($kind)> =
            $crate::facts::$key::new($crate::facts::registry::Row {
                section: $crate::facts::registry::Section::$section,
                position: Position::$constant as usize,
            });)+

        pub(super) fn declarations() -> Vec<$crate::Fact> {
            #[allow(unused_imports, reason = "not every section has such a fact")]
            use $crate::facts::registry::OnImage::*;
            vec![$($crate::Fact::new(
                $crate::facts::Kind::$kind,
                $crate::Timing::$timing,
                [$name, $label, concat!("" $(, $unit)?)],
            )$(.$modifier($($argument),*))*),+]
        }
    };
}
