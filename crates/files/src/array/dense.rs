//! Dense arrays of any number of axes, and the matrices in them.

use super::choice::Choice;
use crate::error::shape_text;
use crate::{Error, Matrix, Problem, Result, limits};

pub(super) struct Array {
    pub shape: Vec<usize>,
    pub column_major: bool,
    pub values: Vec<f64>,
}

impl Array {
    /// The array as a matrix, or the chosen slice of one with three axes.
    pub(super) fn slice(mut self, choice: &Choice) -> Result<Matrix> {
        let described = shape_text(&self.shape);
        if self.values.len() != limits::entries(&self.shape)? {
            return Err(Error::new(format!("an array of {described} holds {} numbers", self.values.len())));
        }
        if choice.stacks && self.shape.len() == 3 {
            return Ok(self.stacked(choice.slice_axis.unwrap_or(2)));
        }
        let slices_last_axis = choice.slice.is_some() && choice.slice_axis.is_none();
        if self.values.len() == 1 || (self.shape.len() == 2 && slices_last_axis) {
            // MATLAB drops a last axis of length one.
            self.shape.resize(3, 1);
        }
        if self.shape.len() == 3 && !self.values.is_empty() {
            let axis = choice.slice_axis.unwrap_or(2);
            let index = slice_index(choice.slice, self.shape[axis], &described)?;
            self.keep_slice(axis, index);
        }
        match self.shape[..] {
            [rows, columns] if self.column_major => {
                Ok(Matrix::dense(columns, rows, self.values).transposed())
            }
            [rows, columns] => Ok(Matrix::dense(rows, columns, self.values)),
            _ => Err(Error::new(format!("an array of shape {described} is not a matrix"))),
        }
    }

    fn stacked(&self, axis: usize) -> Matrix {
        let shape = &self.shape;
        let strides = if self.column_major {
            [1, shape[0], shape[0] * shape[1]]
        } else {
            [shape[1] * shape[2], shape[2], 1]
        };
        let [down, across] = [usize::from(axis == 0), if axis == 2 { 1 } else { 2 }];
        let mut values = Vec::with_capacity(self.values.len());
        for slice in 0..shape[axis] {
            for row in 0..shape[down] {
                let first = slice * strides[axis] + row * strides[down];
                values.extend((0..shape[across]).map(|column| self.values[first + column * strides[across]]));
            }
        }
        let mut stack = Matrix::dense(shape[axis] * shape[down], shape[across], values);
        stack.slices = shape[axis];
        stack
    }

    fn keep_slice(&mut self, axis: usize, index: usize) {
        let slices = self.shape.remove(axis);
        let faster_axes = if self.column_major { &self.shape[..axis] } else { &self.shape[axis..] };
        let runs = self.values.chunks_exact(faster_axes.iter().product());
        self.values = runs.skip(index).step_by(slices).flatten().copied().collect();
    }
}

fn slice_index(chosen: Option<usize>, slices: usize, described: &str) -> Result<usize> {
    let cause = match chosen {
        Some(index) if index < slices => return Ok(index),
        None if slices == 1 => return Ok(0),
        Some(index) => format!("the array of {described} has no slice {index}"),
        None => format!("the array of {described} has three axes"),
    };
    Err(Error::of(Problem::NoSlice { slices }, cause))
}
