//! What follows the table: `locations`, `filter` and the final condition.

use super::Parser;
use super::lexer::Class;
use super::names::Name;
use crate::condition::{Place, Proposition, Quantifier};
use crate::error::Error;
use crate::program::Notation;

impl Parser<'_> {
    pub(super) fn condition(&mut self) -> Result<(), Error> {
        let mut shown = if self.lexer.eat("locations")? { self.locations()? } else { Vec::new() };
        if self.lexer.eat("filter")? {
            self.test.condition.filter = self.disjunction(0)?;
        }
        if let Some(quantifier) = self.quantifier()? {
            self.test.condition.quantifier = quantifier;
            self.test.condition.proposition = self.disjunction(0)?;
            self.lexer.eat(";")?;
        }
        // Old tests end with expectations for other tools, or with drawing commands.
        if self.lexer.next.class != Class::End && !self.lexer.at("with") && !self.lexer.at("<<") {
            return Err(self.lexer.expected("the end of the test"));
        }

        let test = &mut self.test;
        test.condition.proposition.for_each_place(&mut |place, _| shown.push(place));
        shown.sort_by_key(|&place| match place {
            Place::Register(..) => (None, place),
            Place::Memory(location) => (test.cell(location).name.split('[').next(), place),
        });
        shown.dedup();
        test.condition.shown = shown;
        Ok(())
    }

    fn locations(&mut self) -> Result<Vec<Place>, Error> {
        let mut places = Vec::new();
        self.lexer.expect("[")?;
        while !self.lexer.eat("]")? {
            let place = self.final_place()?;
            let ty = self.declared_type()?;
            self.declare(place, ty, None);
            places.push(place);
            if !self.lexer.at("]") && !self.lexer.eat(",")? {
                self.lexer.expect(";")?;
            }
        }
        Ok(places)
    }

    fn quantifier(&mut self) -> Result<Option<Quantifier>, Error> {
        let quantifier = match self.lexer.next.text {
            "(" => return Ok(Some(Quantifier::Exists)),
            "exists" | "final" => Quantifier::Exists,
            "forall" => Quantifier::Forall,
            "~" | "not" => Quantifier::NotExists,
            _ => return Ok(None),
        };
        self.lexer.advance()?;
        if quantifier == Quantifier::NotExists {
            self.lexer.expect("exists")?;
        }
        Ok(Some(quantifier))
    }

    fn disjunction(&mut self, depth: usize) -> Result<Proposition, Error> {
        let mut parts = vec![self.conjunction(depth)?];
        while self.lexer.eat("\\/")? {
            parts.push(self.conjunction(depth)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Proposition::Any(parts) })
    }

    /// The paper lists the parts of an outcome with commas.
    fn conjunction(&mut self, depth: usize) -> Result<Proposition, Error> {
        let mut parts = vec![self.implication(depth)?];
        while self.lexer.eat("/\\")? || self.lexer.eat(",")? {
            parts.push(self.implication(depth)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Proposition::All(parts) })
    }

    /// In herd7's grammar `=>` binds tighter than `/\`.
    fn implication(&mut self, depth: usize) -> Result<Proposition, Error> {
        let premise = self.negation(depth)?;
        if !self.lexer.eat("=>")? {
            return Ok(premise);
        }
        let conclusion = self.implication(self.lexer.deeper(depth)?)?;
        Ok(Proposition::Implies(Box::new([premise, conclusion])))
    }

    fn negation(&mut self, depth: usize) -> Result<Proposition, Error> {
        if self.lexer.eat("~")? || self.lexer.eat("not")? {
            Ok(Proposition::Not(Box::new(self.negation(self.lexer.deeper(depth)?)?)))
        } else if self.lexer.eat("(")? {
            let inner = self.disjunction(self.lexer.deeper(depth)?)?;
            self.lexer.expect(")")?;
            Ok(inner)
        } else if self.lexer.eat("true")? {
            Ok(Proposition::TRUE)
        } else if self.lexer.eat("false")? {
            Ok(Proposition::Any(Vec::new()))
        } else {
            self.comparison()
        }
    }

    fn comparison(&mut self) -> Result<Proposition, Error> {
        let place = self.final_place()?;
        let negated = match self.lexer.next.text {
            "=" | "==" => false,
            "!=" | "<>" => true,
            _ => return Err(self.lexer.expected("`=` or `!=`")),
        };
        self.lexer.advance()?;
        let is_place = self.lexer.eat("*")?
            || self.lexer.at("[")
            || self.at_bare_register()
            || self.thread_prefix()?.is_some();
        let equality = if is_place {
            Proposition::Same(place, self.final_place()?)
        } else {
            Proposition::Is(place, self.test.type_of(place).extend(self.constant()?))
        };
        Ok(if negated { Proposition::Not(Box::new(equality)) } else { equality })
    }

    fn final_place(&mut self) -> Result<Place, Error> {
        let name = self.name()?;
        if let Name::Variable(variable, None) = name {
            let problem = match self.find_cell(variable.text) {
                // herd7 reads a location that nothing else mentions as 0.
                None if self.test.notation == Notation::Paper => Some("appears nowhere above"),
                Some(location) if self.test.cell(location).name != variable.text => {
                    Some("is an array: name one element")
                }
                _ => None,
            };
            if let Some(problem) = problem {
                return Err(self.lexer.error(variable, format!("{} {problem}", variable.quoted())));
            }
        }
        self.place(name)
    }
}
