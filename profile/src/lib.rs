//! Device profiles: schema, presets, overrides and importers.
