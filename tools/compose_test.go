package tools

import (
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/abridge-graph/abridge/config"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// No Docker engine is needed: this checks that the files agree with each other and with the code.
func TestComposeFilesAgree(t *testing.T) {
	var compose struct {
		Services map[string]struct {
			Image                   string
			Environment             map[string]string
			Command, Ports, Volumes []string
		}
	}
	if err := yaml.Unmarshal([]byte(read(t, "docker-compose.yml")), &compose); err != nil {
		t.Fatal(err)
	}
	broker, topics, daemon := compose.Services["kafka"], compose.Services["input-topic"], compose.Services["abridge"]
	mount := strings.Split(daemon.Volumes[0], ":")
	settings, err := config.Parse([]byte(read(t, mount[0])))
	if err != nil {
		t.Fatal(err)
	}
	dockerfile := read(t, "Dockerfile")
	_, port, _ := net.SplitHostPort(settings.HTTP.Listen)
	goVersion := regexp.MustCompile(`(?m)^go (\d+\.\d+)`).FindStringSubmatch(read(t, "go.mod"))[1]
	_, kafkaVersion, _ := strings.Cut(broker.Image, ":")
	for claim, holds := range map[string]bool{
		"the image reads the mounted settings":   strings.Contains(dockerfile, `"-c", "`+mount[1]+`"`),
		"the state is in the image's volume":     strings.Contains(dockerfile, "VOLUME "+filepath.Dir(settings.State)+"\n"),
		"the image builds with go.mod's Go":      strings.Contains(dockerfile, "golang:"+goVersion+"-"),
		"the broker advertises kafka.brokers":    strings.Contains(broker.Environment["KAFKA_ADVERTISED_LISTENERS"], "://"+settings.Kafka.Brokers[0]),
		"the input topic is created":             slices.Contains(topics.Command, settings.Kafka.Input),
		"the page is published on loopback":      regexp.MustCompile(`^127\.0\.0\.1:\d+-\d+:` + port + `$`).MatchString(daemon.Ports[0]),
		"scaled daemons form a cluster":          settings.Cluster.Group != "",
		"the broker's version is the tested one": strings.Contains(read(t, "tools/kafka/pom.xml"), ">"+kafkaVersion+"<") && topics.Image == broker.Image,
	} {
		if !holds {
			t.Errorf("it is not so that %s", claim)
		}
	}
}
