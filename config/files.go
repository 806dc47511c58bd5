package config

// Files says how to read what a file does not say about itself. The zero Files recognises everything by content.
type Files struct {
	Format string `yaml:"format"`
}
