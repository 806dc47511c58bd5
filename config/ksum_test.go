package config_test

import (
	"strings"
	"testing"

	"github.com/abridge-graph/abridge/config"
)

func TestKSumRefusesBadSettings(t *testing.T) {
	for settings, want := range map[string]string{
		"norm: l1":           "k: is required",
		"k: 0":               "k: is 0",
		"k: 5, norm: l3":     `norm: "l3" is unknown`,
		"k: 5, min_size: -1": "min_size: is -1",
		"k: 5, part: skew":   "part: is skew, but search",
	} {
		_, err := config.Parse([]byte("summaries: [{name: s, kind: ksum, " + settings + "}]"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v; want %q", settings, err, want)
		}
	}
}
