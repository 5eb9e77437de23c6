//! Holds the figures against their `insta` snapshots.

use std::panic;
use std::path::Path;

/// A line for each routine whose figures have changed. insta prints the difference itself.
pub(crate) fn differing(folder: &Path, figures: &[(String, String)]) -> Vec<String> {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(folder);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _in_force = settings.bind_to_scope();
    // insta's only way to say no is a panic, and every routine should get its turn.
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| ()));
    let differs = |(routine, text): &&(String, String)| {
        panic::catch_unwind(|| insta::assert_snapshot!(routine.replace('/', "-"), text)).is_err()
    };
    let complaint = |(routine, _): &(String, String)| {
        format!("{routine} differs from its snapshot; INSTA_UPDATE=always accepts the new figures")
    };
    let complaints = figures.iter().filter(differs).map(complaint).collect();
    panic::set_hook(hook);
    complaints
}
