package config

// HTTP says where the API and the page are served.
type HTTP struct {
	Listen string `yaml:"listen"` // empty: no server
}

func defaultHTTP() HTTP { return HTTP{Listen: "127.0.0.1:8080"} }

func (h *HTTP) validate(s scope) {
	if h.Listen != "" {
		s.at("listen").address(h.Listen)
	}
}
