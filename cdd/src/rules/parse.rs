//! The language of conditions. `rules/README.md` describes it.

use std::sync::Arc;

use wildmatch::WildMatch;

use super::{Catalogue, Comparison, Condition, Definition, Level, Operand, Test};
use crate::facts::{FactId, Kind};
use crate::{Fact, Value};

type Parsed<T = Arc<Condition>> = Result<T, String>;

/// Parses a condition, which may refer to what the catalogue holds so far.
pub(super) fn condition(text: &str, catalogue: &Catalogue) -> Parsed {
    Parser::whole(text, catalogue, Parser::implication)
}

pub(super) fn definition(text: &str, catalogue: &Catalogue) -> Parsed<Definition> {
    if text.starts_with('{') {
        Parser::whole(text, catalogue, Parser::set).map(Definition::Set)
    } else {
        condition(text, catalogue).map(Definition::Condition)
    }
}

fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let len = match first {
            '"' => rest[1..].find('"').map_or(rest.len(), |end| end + 2),
            '(' | ')' | '{' | '}' | ',' => 1,
            _ => rest
                .find(|it: char| it.is_whitespace() || "(){},".contains(it))
                .unwrap_or(rest.len()),
        };
        tokens.push(&rest[..len]);
        rest = rest[len..].trim_start();
    }
    tokens
}

struct Parser<'a> {
    tokens: std::iter::Peekable<std::vec::IntoIter<&'a str>>,
    catalogue: &'a Catalogue,
}

impl<'a> Parser<'a> {
    fn whole<T>(
        text: &'a str,
        catalogue: &'a Catalogue,
        parse: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let mut parser = Self { tokens: tokens(text).into_iter().peekable(), catalogue };
        let parsed = parse(&mut parser)?;
        parser.tokens.next().map_or(Ok(parsed), |extra| Err(format!("unexpected `{extra}`")))
    }

    fn next(&mut self) -> Parsed<&'a str> {
        self.tokens.next().ok_or_else(|| "the condition ends too soon".into())
    }

    fn accept(&mut self, token: &str) -> bool {
        self.tokens.next_if_eq(&token).is_some()
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.accept(token) { Ok(()) } else { Err(format!("expected `{token}`")) }
    }

    fn implication(&mut self) -> Parsed {
        let implies = |premise: &Arc<Condition>, conclusion: &Arc<Condition>| {
            Arc::new(Condition::If(premise.clone(), conclusion.clone()))
        };
        if self.accept("if") {
            let premise = self.disjunction()?;
            self.expect("then")?;
            return Ok(implies(&premise, &self.disjunction()?));
        }
        let left = self.disjunction()?;
        if !self.accept("iff") {
            return Ok(left);
        }
        let right = self.disjunction()?;
        Ok(Arc::new(Condition::All(vec![implies(&left, &right), implies(&right, &left)])))
    }

    fn disjunction(&mut self) -> Parsed {
        self.chain("or", Self::conjunction, Condition::Any)
    }

    fn conjunction(&mut self) -> Parsed {
        self.chain("and", Self::term, Condition::All)
    }

    fn chain(
        &mut self,
        joiner: &str,
        part: fn(&mut Self) -> Parsed,
        join: fn(Vec<Arc<Condition>>) -> Condition,
    ) -> Parsed {
        let mut parts = vec![part(self)?];
        while self.accept(joiner) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Arc::new(join(parts)) })
    }

    fn term(&mut self) -> Parsed {
        let token = self.next()?;
        if let Some(Definition::Condition(named)) = self.catalogue.definitions.get(token) {
            return Ok(named.clone());
        }
        Ok(Arc::new(match token {
            "always" => Condition::All(Vec::new()),
            "never" => Condition::Any(Vec::new()),
            "not" => Condition::Not(self.term()?),
            "disputed" => self.readings()?,
            "meets" => self.meets()?,
            "(" => {
                let inner = self.implication()?;
                self.expect(")")?;
                return Ok(inner);
            }
            _ => match Value::from_word(token) {
                low @ Value::Number(_) => self.range(low)?,
                _ => self.test(fact(token)?)?,
            },
        }))
    }

    fn readings(&mut self) -> Parsed<Condition> {
        self.expect("(")?;
        let why = self.next()?.trim_matches('"').to_owned();
        self.expect(",")?;
        let strict = self.implication()?;
        self.expect(",")?;
        let lenient = self.implication()?;
        self.expect(")")?;
        Ok(Condition::Readings(why, [strict, lenient]))
    }

    fn meets(&mut self) -> Parsed<Condition> {
        let mut rules = Vec::new();
        for pattern in self.set()? {
            let pattern = pattern.to_string();
            if let Some(Definition::Condition(named)) = self.catalogue.definitions.get(&*pattern) {
                let always = Arc::new(Condition::All(Vec::new()));
                rules.push((pattern, Arc::new(Condition::If(always, named.clone()))));
                continue;
            }
            let matcher = WildMatch::new(&pattern);
            let before = rules.len();
            for rule in self
                .catalogue
                .realised()
                .filter(|rule| rule.level == Level::Must && matcher.matches(&rule.id))
            {
                rules.push((
                    rule.id.clone(),
                    Arc::new(Condition::If(rule.when.clone(), rule.requires.clone())),
                ));
            }
            if rules.len() == before {
                return Err(format!("no earlier MUST matches {pattern}"));
            }
        }
        Ok(Condition::Meets(rules))
    }

    fn range(&mut self, low: Value) -> Parsed<Condition> {
        let comparison = match self.next()? {
            "<" => Comparison::Above,
            "<=" => Comparison::AtLeast,
            other => return Err(format!("a range cannot start with `{other}`")),
        };
        let id = fact(self.next()?)?;
        let lower = Condition::Fact(id, Test::Compare(comparison, Operand::Constant(low)));
        Ok(Condition::All(vec![Arc::new(lower), Arc::new(self.test(id)?)]))
    }

    fn test(&mut self, id: FactId) -> Parsed<Condition> {
        let (kind, name) = (id.fact().kind, &id.fact().name);
        if kind == Kind::Flag {
            return Ok(Condition::Fact(id, Test::Set));
        }
        let numeric = id.fact().is_numeric();
        let operator = self.next()?;
        let comparison = match operator {
            "has" if kind == Kind::List => return Ok(Condition::Fact(id, Test::Has(self.set()?))),
            "in" if kind != Kind::List => return Ok(Condition::Fact(id, Test::In(self.set()?))),
            "==" | "!=" => Comparison::Equal,
            "<" if numeric => Comparison::Below,
            "<=" if numeric => Comparison::AtMost,
            ">=" if numeric => Comparison::AtLeast,
            ">" if numeric => Comparison::Above,
            _ => return Err(format!("`{operator}` does not apply to {name}")),
        };
        let word = self.next()?;
        let operand = match (Fact::find(word), Value::from_word(word)) {
            (Some(other), _) => Operand::Fact(other.id),
            (None, number @ Value::Number(_)) if numeric => Operand::Constant(number),
            (None, _) if kind == Kind::Word && !word.contains('.') => {
                Operand::Constant(word.into())
            }
            _ => return Err(format!("{name} cannot be compared with `{word}`")),
        };
        let test = Condition::Fact(id, Test::Compare(comparison, operand));
        Ok(if operator == "!=" { Condition::Not(Arc::new(test)) } else { test })
    }

    /// `{a b c}`, where a member may name another set; or just the name of a set.
    fn set(&mut self) -> Parsed<Vec<Value>> {
        let catalogue = self.catalogue;
        let named = |name: &str| match catalogue.definitions.get(name) {
            Some(Definition::Set(members)) => Some(members.clone()),
            _ => None,
        };
        if !self.accept("{") {
            let name = self.next()?;
            return named(name).ok_or(format!("`{name}` is not a set"));
        }
        let mut members = Vec::new();
        while !self.accept("}") {
            let word = self.next()?;
            members.extend(named(word).unwrap_or_else(|| vec![Value::from_word(word)]));
        }
        Ok(members)
    }
}

fn fact(name: &str) -> Parsed<FactId> {
    Fact::find(name)
        .map(|fact| fact.id)
        .ok_or(format!("`{name}` is neither a fact nor a definition"))
}
