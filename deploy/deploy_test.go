//go:build deploy

// Package deploy tests the chart with helm, and the dashboard and the alerts with promtool.
package deploy

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/internal/testing/daemontest"
	"github.com/abridge-graph/abridge/internal/testing/kafkatest"
	"github.com/abridge-graph/abridge/stream"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type probe struct {
	HTTPGet struct{ Path, Scheme string } `yaml:"httpGet"`
}

type container struct {
	Args         []string
	Startup      probe `yaml:"startupProbe"`
	Liveness     probe `yaml:"livenessProbe"`
	Readiness    probe `yaml:"readinessProbe"`
	VolumeMounts []struct {
		Name string
		Path string `yaml:"mountPath"`
	} `yaml:"volumeMounts"`
}

type podSpec struct {
	Containers []container
	Volumes    []struct {
		Name      string
		ConfigMap struct{ Name string } `yaml:"configMap"`
		Secret    struct {
			Name string `yaml:"secretName"`
		}
	}
}

// render returns the chart's pod, and the files of each ConfigMap and Secret by KIND/NAME.
func render(t *testing.T, args ...string) (pod podSpec, files map[string]map[string]string) {
	command := exec.Command("helm", append([]string{"template", "graphs", "helm/abridge", "--namespace", "data"}, args...)...)
	command.Stderr = t.Output()
	files = map[string]map[string]string{}
	for decoder := yaml.NewDecoder(bytes.NewReader(must(command.Output()))); ; {
		var object struct {
			Kind     string
			Metadata struct{ Name string }
			Data     map[string]string
			Spec     struct{ Template struct{ Spec podSpec } }
		}
		err := decoder.Decode(&object)
		if errors.Is(err, io.EOF) {
			return pod, files
		}
		daemontest.Must(t, err)
		switch object.Kind {
		case "StatefulSet":
			pod = object.Spec.Template.Spec
		case "Secret":
			for name, encoded := range object.Data {
				object.Data[name] = string(must(base64.StdEncoding.DecodeString(encoded)))
			}
		}
		files[object.Kind+"/"+object.Metadata.Name] = object.Data
	}
}

// mount lays the pod's volumes out under a folder, and loads the settings that its arguments name.
func mount(t *testing.T, pod podSpec, files map[string]map[string]string) *config.Config {
	root, paths := t.TempDir(), map[string]string{}
	for _, m := range pod.Containers[0].VolumeMounts {
		paths[m.Name] = root + m.Path
		daemontest.Must(t, os.MkdirAll(root+m.Path, 0o700))
	}
	rooted := strings.NewReplacer("/etc/abridge", root+"/etc/abridge", "/var/lib/abridge", paths["state"])
	for _, volume := range pod.Volumes {
		for _, source := range []string{"ConfigMap/" + volume.ConfigMap.Name, "Secret/" + volume.Secret.Name} {
			for name, text := range files[source] {
				daemontest.Must(t, os.WriteFile(filepath.Join(paths[volume.Name], name), []byte(rooted.Replace(text)), 0o600))
			}
		}
	}
	t.Setenv("POD_NAME", "graphs-abridge-0")
	cfg, err := config.Load(root + pod.Containers[0].Args[2])
	daemontest.Must(t, err)
	return cfg
}

// start runs the daemon on loopback, and gives it an edge.
func start(t *testing.T, cfg *config.Config) *daemontest.Daemon {
	cfg.HTTP.Listen, cfg.Kafka.Embedded = "127.0.0.1:0", "127.0.0.1:0"
	d := daemontest.Start(t, cfg, stream.RunOptions{})
	edge := []string{`{"src":"a","dst":"b"}`}
	daemontest.Produce(t, d.Config, "", edge)
	daemontest.Await(t, d.Config, daemontest.Inputs{cfg.Graph.Name: edge})
	return d
}

func get(client *http.Client, url, host string, token config.Secret) (string, error) {
	request := must(http.NewRequest(http.MethodGet, url, nil))
	request.Host = host
	request.Header.Set("Authorization", "Bearer "+token.Reveal())
	response, err := client.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, response.Status, body)
	}
	return string(body), err
}

func TestTheChartsSettingsRun(t *testing.T) {
	certificates := kafkatest.NewCertificates(t)
	pod, files := render(t, "--values", "helm/cluster-values.yaml")
	files["Secret/kafka"] = map[string]string{"password": "secret"}
	files["Secret/abridge-tls"] = map[string]string{"tls.crt": string(must(os.ReadFile(certificates.Cert))), "tls.key": string(must(os.ReadFile(certificates.Key)))}
	cfg := mount(t, pod, files)
	if _, headless := files["Service/graphs-abridge-pods"]; !headless || cfg.Cluster.Advertise != "https://graphs-abridge-0.graphs-abridge-pods.data.svc:8080" {
		t.Errorf("the pod advertises %s", cfg.Cluster.Advertise)
	}

	cfg.Kafka, cfg.Cluster = config.Default().Kafka, config.Default().Cluster
	address := strings.TrimPrefix(start(t, cfg).URL, "http")
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: must((&config.TLS{CA: certificates.CA}).Load())}}
	main := pod.Containers[0]
	for _, p := range []probe{main.Startup, main.Liveness, main.Readiness} {
		kafkatest.Eventually(t, func() error {
			_, err := get(client, strings.ToLower(p.HTTPGet.Scheme)+address+p.HTTPGet.Path, "", config.Secret{})
			return err
		})
	}
	const service = "graphs-abridge.data.svc:8080"
	must(get(client, "https"+address+"/v1/summaries", service, cfg.HTTP.Token))
	if _, err := get(client, "https"+address+"/v1/summaries", service, cfg.HTTP.MetricsToken); err == nil {
		t.Error("the token for metrics opens the API")
	}
}

func TestReplicasNeedACluster(t *testing.T) {
	said, err := exec.Command("helm", "template", "helm/abridge", "--set", "replicas=2").CombinedOutput()
	if err == nil || !bytes.Contains(said, []byte("needs config.cluster.group")) {
		t.Fatalf("got %v: %s", err, said)
	}
}

func TestTheDashboardAndTheAlertsAskForMetricsThatExist(t *testing.T) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	daemontest.Must(t, json.Unmarshal(must(os.ReadFile("../examples/dashboard.json")), &dashboard))
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for i, panel := range dashboard.Panels {
		for j, target := range panel.Targets {
			rules += fmt.Sprintf("  - {record: 'panel%d:query%d', expr: %q}\n", i, j, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"))
		}
	}
	file := filepath.Join(t.TempDir(), "rules.yaml")
	daemontest.Must(t, os.WriteFile(file, []byte(rules), 0o600))
	if said, err := exec.Command("promtool", "check", "rules", file, "../examples/alerts.yaml").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}

	pod, files := render(t)
	cfg := mount(t, pod, files)
	metrics := must(get(http.DefaultClient, start(t, cfg).URL+"/metrics", "", cfg.HTTP.MetricsToken))
	asked := rules + string(must(os.ReadFile("../examples/alerts.yaml")))
	for _, name := range regexp.MustCompile(`\b(abridge|process)_\w+`).FindAllString(asked, -1) {
		if !regexp.MustCompile(`(?m)^` + name + `[ {]`).MatchString(metrics) {
			t.Errorf("there is no metric %s", name)
		}
	}
}
