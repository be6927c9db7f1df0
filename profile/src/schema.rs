//! Turns one declaration of each key into both its schema entry and a typed field.

use std::sync::LazyLock;

use crate::units::round_i64;
use crate::{Device, Shape, Value};

/// One key of the profile format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Key {
    /// The dotted name, such as `display.width_px`.
    pub name: String,
    /// What the key means.
    pub doc: &'static str,
    /// What it accepts.
    pub shape: Shape,
    /// Its value where a profile is silent.
    pub default: Option<Value>,
    /// Whether it may be left out or set to `"none"`.
    pub optional: bool,
}

/// Every key of the profile format, in the manual's order.
pub fn keys() -> &'static [Key] {
    static KEYS: LazyLock<Vec<Key>> = LazyLock::new(keys_of::<Device>);
    &KEYS
}

pub(crate) fn keys_of<S: Node>() -> Vec<Key> {
    let mut keys = Vec::new();
    S::describe(Declared { name: String::new(), doc: "", range: None, default: None }, &mut keys);
    keys
}

pub(crate) type Range = Option<(f64, f64)>;

/// A field as `section!` declares it.
pub(crate) struct Declared {
    pub(crate) name: String,
    pub(crate) doc: &'static str,
    pub(crate) range: Range,
    pub(crate) default: Option<Value>,
}

impl Declared {
    pub(crate) fn child_name(&self, field: &str) -> String {
        if self.name.is_empty() { field.to_owned() } else { format!("{}.{field}", self.name) }
    }

    fn into_key(self, shape: Shape, optional: bool) -> Key {
        Key { name: self.name, doc: self.doc.trim(), shape, default: self.default, optional }
    }
}

/// Walks the admitted values, which lie in the order of their keys.
pub(crate) struct Cursor<'a> {
    keys: &'a [Key],
    given: &'a [Option<&'a Value>],
    position: usize,
}

/// The position of a required key that has no value.
pub(crate) struct Missing(pub(crate) usize);

impl<'a> Cursor<'a> {
    pub(crate) fn new(keys: &'a [Key], given: &'a [Option<&'a Value>]) -> Self {
        Self { keys, given, position: 0 }
    }

    fn next(&mut self) -> Option<&'a Value> {
        self.position += 1;
        self.given[self.position - 1].or(self.keys[self.position - 1].default.as_ref())
    }
}

/// A field of a section: one key, or a nested section.
pub(crate) trait Node: Sized {
    const KEY_COUNT: usize;
    fn describe(declared: Declared, keys: &mut Vec<Key>);
    fn read(cursor: &mut Cursor<'_>) -> Result<Self, Missing>;
}

/// A type that one key holds.
pub(crate) trait Leaf: Sized {
    const OPTIONAL: bool = false;
    fn shape(range: Range) -> Shape;
    /// Converts a value that the shape has admitted.
    fn from_value(value: &Value) -> Option<Self>;
    fn absent() -> Option<Self> {
        None
    }
}

impl<T: Leaf> Node for T {
    const KEY_COUNT: usize = 1;

    fn describe(declared: Declared, keys: &mut Vec<Key>) {
        let shape = T::shape(declared.range);
        keys.push(declared.into_key(shape, T::OPTIONAL));
    }

    fn read(cursor: &mut Cursor<'_>) -> Result<Self, Missing> {
        let position = cursor.position;
        cursor.next().map_or_else(T::absent, T::from_value).ok_or(Missing(position))
    }
}

/// A piece of hardware that a device may lack. Its section gains the key `present`; where that
/// is not given, the part is there as soon as any of its keys is.
#[derive(Clone, Debug, PartialEq)]
pub struct Part<S>(Option<S>);

impl<S> Part<S> {
    /// The part, if the device has it.
    pub fn get(&self) -> Option<&S> {
        self.0.as_ref()
    }
}

impl<S: Node> Node for Part<S> {
    const KEY_COUNT: usize = 1 + S::KEY_COUNT;

    fn describe(declared: Declared, keys: &mut Vec<Key>) {
        let present = Declared { name: declared.child_name("present"), default: None, ..declared };
        keys.push(present.into_key(Shape::Flag, true));
        S::describe(declared, keys);
    }

    fn read(cursor: &mut Cursor<'_>) -> Result<Self, Missing> {
        let said = cursor.next().and_then(bool::from_value);
        let given = &cursor.given[cursor.position..][..S::KEY_COUNT];
        if said.unwrap_or_else(|| given.iter().any(Option::is_some)) {
            return S::read(cursor).map(|section| Self(Some(section)));
        }
        cursor.position += S::KEY_COUNT;
        Ok(Self(None))
    }
}

/// Keys that several sections share. They stand directly in each, without the field's name.
#[derive(Clone, Debug, PartialEq)]
pub struct Inline<S>(pub S);

impl<S: Node> Node for Inline<S> {
    const KEY_COUNT: usize = S::KEY_COUNT;

    fn describe(mut declared: Declared, keys: &mut Vec<Key>) {
        declared.name.truncate(declared.name.rfind('.').unwrap_or(0));
        S::describe(declared, keys);
    }

    fn read(cursor: &mut Cursor<'_>) -> Result<Self, Missing> {
        S::read(cursor).map(Self)
    }
}

impl<T: Leaf> Leaf for Option<T> {
    const OPTIONAL: bool = true;

    fn shape(range: Range) -> Shape {
        T::shape(range)
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl Leaf for bool {
    fn shape(_: Range) -> Shape {
        Shape::Flag
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Flag(flag) = value { Some(*flag) } else { None }
    }
}

macro_rules! integer_leaf {
    ($($type:ty),*) => {$(
        impl Leaf for $type {
            fn shape(range: Range) -> Shape {
                let (min, max) = range.unwrap_or((Self::MIN as f64, Self::MAX as f64));
                Shape::Integer(round_i64(min), round_i64(max))
            }

            fn from_value(value: &Value) -> Option<Self> {
                if let Value::Integer(whole) = value { (*whole).try_into().ok() } else { None }
            }
        }
    )*};
}
integer_leaf!(i32, u32, u64);

impl Leaf for f64 {
    fn shape(range: Range) -> Shape {
        let (min, max) = range.unwrap_or((-1e9, 1e9));
        Shape::Number(min, max)
    }

    fn from_value(value: &Value) -> Option<Self> {
        value.as_f64()
    }
}

impl Leaf for String {
    fn shape(_: Range) -> Shape {
        Shape::Text
    }

    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.clone()) } else { None }
    }
}

/// A name such as an Android feature's, which is safe in a property file and in XML as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name(String);

impl Name {
    /// The name as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Leaf for Name {
    fn shape(_: Range) -> Shape {
        Shape::Name
    }

    fn from_value(value: &Value) -> Option<Self> {
        String::from_value(value).map(Self)
    }
}

impl<T: Leaf> Leaf for Vec<T> {
    fn shape(range: Range) -> Shape {
        Shape::List(Box::new(T::shape(range)), None)
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Value::List(items) = value else { return None };
        items.iter().map(T::from_value).collect()
    }
}

impl<T: Leaf, const N: usize> Leaf for [T; N] {
    fn shape(range: Range) -> Shape {
        Shape::List(Box::new(T::shape(range)), Some(N))
    }

    fn from_value(value: &Value) -> Option<Self> {
        Vec::from_value(value)?.try_into().ok()
    }
}

/// The empty list, as a default.
pub(crate) const EMPTY: Value = Value::List(Vec::new());

/// Declares a struct and its keys: `name: Type [min, max] = default`, where the range and the
/// default may be left out. A key with no default is required, unless it is an `Option`.
macro_rules! section {
    ($(#[doc = $about:literal])+ $name:ident {
        $($(#[doc = $doc:literal])+ $field:ident: $type:ty $([$min:expr, $max:expr])? $(= $default:expr)?,)+
    }) => {
        $(#[doc = $about])+
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $doc])+ pub $field: $type,)+
        }

        impl $crate::schema::Node for $name {
            const KEY_COUNT: usize = 0 $(+ <$type as $crate::schema::Node>::KEY_COUNT)+;

            fn describe(declared: $crate::schema::Declared, keys: &mut Vec<$crate::Key>) {
                $(let field = $crate::schema::Declared {
                    name: declared.child_name(stringify!($field)),
                    doc: concat!($($doc),+),
                    range: None $(.or(Some((f64::from($min), f64::from($max)))))?,
                    default: None $(.or(Some($crate::Value::from($default))))?,
                };
                <$type as $crate::schema::Node>::describe(field, keys);)+
            }

            fn read(cursor: &mut $crate::schema::Cursor<'_>) -> Result<Self, $crate::schema::Missing> {
                Ok(Self { $($field: $crate::schema::Node::read(cursor)?,)+ })
            }
        }
    };
}

/// Declares a struct that one key holds as an inline table, in the syntax of `section!`.
macro_rules! record {
    ($(#[doc = $about:literal])+ $name:ident {
        $($(#[doc = $doc:literal])+ $field:ident: $type:ty $([$min:expr, $max:expr])? $(= $default:expr)?,)+
    }) => {
        $(#[doc = $about])+
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $doc])+ pub $field: $type,)+
        }

        impl $crate::schema::Leaf for $name {
            fn shape(_: $crate::schema::Range) -> $crate::Shape {
                $crate::Shape::Record(vec![$($crate::Key {
                    name: stringify!($field).to_owned(),
                    doc: concat!($($doc),+).trim(),
                    shape: <$type as $crate::schema::Leaf>::shape(
                        None $(.or(Some((f64::from($min), f64::from($max)))))?
                    ),
                    default: None $(.or(Some($crate::Value::from($default))))?,
                    optional: false,
                },)+])
            }

            fn from_value(value: &$crate::Value) -> Option<Self> {
                let $crate::Value::Record(fields) = value else { return None };
                let mut values = fields.iter().map(|(_, value)| value);
                Some(Self { $($field: $crate::schema::Leaf::from_value(values.next()?)?,)+ })
            }
        }
    };
}

/// Declares an enum that one key holds as a word.
macro_rules! choice {
    ($(#[doc = $about:literal])+ $name:ident { $($(#[doc = $doc:literal])+ $variant:ident = $word:literal,)+ }) => {
        $(#[doc = $about])+
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $name {
            $($(#[doc = $doc])+ $variant,)+
        }

        impl $name {
            /// The word that profiles use.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ }
            }
        }

        impl $crate::schema::Leaf for $name {
            fn shape(_: $crate::schema::Range) -> $crate::Shape {
                $crate::Shape::Choice(&[$($word),+])
            }

            fn from_value(value: &$crate::Value) -> Option<Self> {
                match value {
                    $($crate::Value::Text(text) if text == $word => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}
