package login_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/stream/internal/login"
)

// withoutAWS hides the machine's own credentials, and keeps the SDK from looking for an instance's.
func withoutAWS(t *testing.T) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_CONFIG_FILE", tempFile(t, ""))
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", tempFile(t, ""))
}

// checkAsMSK does what a broker must: the token is a URL for kafka-cluster:Connect, signed with Signature Version 4.
// It returns the key's id and the session's token.
func checkAsMSK(offer, region, secret string) (string, error) {
	text := strings.TrimSuffix(strings.TrimPrefix(offer, "n,,\x01auth=Bearer "), "\x01\x01")
	signed := must(url.Parse(string(must(base64.RawURLEncoding.DecodeString(text)))))
	query := signed.Query()
	signature, stamp := query.Get("X-Amz-Signature"), query.Get("X-Amz-Date")
	query.Del("X-Amz-Signature")
	query.Del("User-Agent") // added after signing
	id, scope, _ := strings.Cut(query.Get("X-Amz-Credential"), "/")
	if signed.Host != "kafka."+region+".amazonaws.com" || query.Get("Action") != "kafka-cluster:Connect" || scope != stamp[:8]+"/"+region+"/kafka-cluster/aws4_request" {
		return "", fmt.Errorf("%s asks for something else", signed)
	}
	if time.Since(must(time.Parse("20060102T150405Z", stamp))) > must(time.ParseDuration(query.Get("X-Amz-Expires")+"s")) {
		return "", errors.New("it has expired")
	}
	request := fmt.Sprintf("GET\n/\n%s\nhost:%s\n\nhost\n%x", strings.ReplaceAll(query.Encode(), "+", "%20"), signed.Host, sha256.Sum256(nil))
	key := []byte("AWS4" + secret)
	for _, part := range append(strings.Split(scope, "/"), fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", stamp, scope, sha256.Sum256([]byte(request)))) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(part))
		key = mac.Sum(nil)
	}
	if fmt.Sprintf("%x", key) != signature {
		return "", errors.New("the signature is wrong")
	}
	return strings.TrimSpace(id + " " + query.Get("X-Amz-Security-Token")), nil
}

func TestMSKTokensAreSigned(t *testing.T) {
	withoutAWS(t)
	_, err := login.New(account("mechanism: aws-msk-iam"))
	mustSay(t, err, "aws.region is required")
	_, err = offer(t, must(login.New(account("mechanism: aws-msk-iam, aws: {region: eu-west-1}"))))
	mustSay(t, err, "no AWS credentials")

	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", tempFile(t, "[graphs]\naws_access_key_id = ID\naws_secret_access_key = secret\n"))
	m := must(login.New(account("mechanism: AWS-MSK-IAM, aws: {region: eu-west-1, profile: graphs}")))
	first := must(offer(t, m))
	if who, err := checkAsMSK(first, "eu-west-1", "secret"); who != "ID" || m.Name() != "OAUTHBEARER" {
		t.Fatalf("got %q, %v", who, err)
	}
	_, err = checkAsMSK(first, "eu-west-1", "other")
	mustSay(t, err, "signature is wrong")
}

func TestARoleIsAssumedAgainBeforeItExpires(t *testing.T) {
	withoutAWS(t)
	const role = "arn:aws:iam::000000000000:role/reader"
	var assumed atomic.Int32
	sts := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("RoleArn") != role || !strings.Contains(r.Header.Get("Authorization"), "Credential=ID/") {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		turn := assumed.Add(1)
		life := map[int32]time.Duration{1: 4 * time.Minute, 2: time.Hour}[turn]
		fmt.Fprintf(w, `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>ROLE%d</AccessKeyId><SecretAccessKey>lent</SecretAccessKey>
			<SessionToken>a+b/c</SessionToken><Expiration>%s</Expiration></Credentials></AssumeRoleResult></AssumeRoleResponse>`,
			turn, time.Now().Add(life).UTC().Format(time.RFC3339))
	}))
	defer sts.Close()
	for name, value := range map[string]string{"ENDPOINT_URL": sts.URL, "ACCESS_KEY_ID": "ID", "SECRET_ACCESS_KEY": "secret", "REGION": "us-east-2"} {
		t.Setenv("AWS_"+name, value)
	}
	m := must(login.New(account("mechanism: aws-msk-iam, aws: {role: %q}", role)))
	for _, want := range []string{"ROLE1 a+b/c", "ROLE2 a+b/c", "ROLE2 a+b/c"} {
		if who, err := checkAsMSK(must(offer(t, m)), "us-east-2", "lent"); who != want {
			t.Fatalf("got %q, %v; want %s", who, err, want)
		}
	}
}
