package lambdatest

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys/kmsvault/kmstest"
	"github.com/foyer-sso/foyer/shared/storage/table/dynamo/dynamotest"
)

const mailFrom = "sso@example.com"

//go:embed moto_server.py
var motoServer string

var credentialScope = regexp.MustCompile(`Credential=([^/]+)/\d+/[^/]+/([^/]+)/`)

// Cloud is the emulated AWS account, with the resources that the template would make.
type Cloud struct {
	// Endpoint serves every service.
	Endpoint string
	// Table is the table's name, and SealKey the ARN of the key that seals secrets.
	Table, SealKey string

	t         testing.TB
	moto, kms string
	// resources are the values of the template's references.
	resources map[string]string

	// mu also gives moto one call at a time, since it takes no locks itself.
	mu       sync.Mutex
	policies samtemplate.Template
	calls    []Call
	fault    Fault
}

// Call is one request that a function made to AWS.
type Call struct {
	Function string
	// Operation is, for example, "dynamodb:TransactWriteItems".
	Operation string
	Body      []byte
	// Needs are what IAM must allow for it.
	Needs []samtemplate.Permission
}

// Fault says whether a function's call is answered 500 in place of being made.
type Fault func(Call) bool

// startCloud starts the emulators. deploy calls it.
func startCloud(t testing.TB) *Cloud {
	t.Helper()
	c := &Cloud{t: t}
	c.kms = *dynamotest.Serve(t, kmstest.Handler(t)).BaseEndpoint

	port := peers.FreePort(t)
	c.moto = fmt.Sprintf("http://127.0.0.1:%d", port)
	moto := peers.Moto.Command(t, "python", "-c", motoServer, "-H", "127.0.0.1", "-p", strconv.Itoa(port))
	moto.Env = append(moto.Env, "MOTO_ACCOUNT_ID="+samtemplate.Account)
	peers.Start(t, moto, port)

	server := httptest.NewServer(http.HandlerFunc(c.serve))
	t.Cleanup(server.Close)
	c.Endpoint = server.URL
	c.provision()
	return c
}

// provision makes the table from the file that make local uses.
func (c *Cloud) provision() {
	definition, err := os.ReadFile(filepath.Join(root(c.t), "infra", "tools", "samlocal", "table.json"))
	must.OK(c.t, err)
	var made struct {
		TableDescription struct{ TableName, TableArn, LatestStreamArn string }
		KeyMetadata      struct{ Arn string }
		QueueURL         string
	}
	c.call("dynamodb", "DynamoDB_20120810.CreateTable", json.RawMessage(definition), &made)
	c.call("kms", "TrentService.CreateKey", struct{}{}, &made)
	c.Table, c.SealKey = made.TableDescription.TableName, made.KeyMetadata.Arn
	c.resources = map[string]string{
		"Table": c.Table, "Table.Arn": made.TableDescription.TableArn, "Table.StreamArn": made.TableDescription.LatestStreamArn,
		"SealKey.Arn": c.SealKey,
	}
	for _, queue := range []string{"Jobs", "DeadLetters"} {
		c.call("sqs", "AmazonSQS.CreateQueue", map[string]string{"QueueName": queue}, &made)
		c.resources[queue], c.resources[queue+".Arn"] = made.QueueURL, arn("sqs", queue)
	}
	c.call("ses", "/v2/email/identities", map[string]string{"EmailIdentity": mailFrom}, &made)
}

// Config reaches the Cloud with every permission.
func (c *Cloud) Config() aws.Config { return dynamotest.Config(c.Endpoint) }

// Calls returns what the functions have asked of AWS, oldest first.
func (c *Cloud) Calls() []Call {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.calls)
}

// Inject puts a Fault in the way of the functions' calls. Nil takes it away.
func (c *Cloud) Inject(fault Fault) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.fault = fault
}

func (c *Cloud) enforce(policies samtemplate.Template) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.policies = policies
}

func (c *Cloud) serve(w http.ResponseWriter, r *http.Request) {
	scope := credentialScope.FindStringSubmatch(r.Header.Get("Authorization"))
	body, err := io.ReadAll(r.Body)
	if scope == nil || err != nil {
		awsError(w, http.StatusBadRequest, "MissingAuthenticationTokenException")
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if function := c.policies[scope[1]]; function != nil {
		call := c.describe(function.Name, scope[2], r, body)
		if !c.permitted(function.Policy, call) {
			awsError(w, http.StatusBadRequest, "AccessDeniedException")
			return
		}
		if c.fault != nil && c.fault(call) {
			awsError(w, http.StatusInternalServerError, "InternalFailure")
			return
		}
		c.calls = append(c.calls, call)
	}
	status, header, reply := c.forward(scope[2], r.Method, r.URL.RequestURI(), r.Header, body)
	maps.Copy(w.Header(), header)
	w.WriteHeader(status)
	w.Write(reply)
}

func awsError(w http.ResponseWriter, status int, code string) {
	w.Header().Set("X-Amzn-Errortype", code)
	w.WriteHeader(status)
	fmt.Fprintf(w, `{"__type":%q}`, code)
}

func (c *Cloud) forward(service, method, path string, header http.Header, body []byte) (int, http.Header, []byte) {
	emulator := c.moto
	if service == "kms" {
		emulator = c.kms // moto's KMS hashes a digest again.
	}
	req, err := http.NewRequest(method, emulator+path, bytes.NewReader(body))
	if err != nil {
		return http.StatusBadGateway, nil, []byte(err.Error())
	}
	req.Header = header.Clone()
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return http.StatusBadGateway, nil, []byte(err.Error())
	}
	defer res.Body.Close()
	reply, err := io.ReadAll(res.Body)
	if err != nil {
		return http.StatusBadGateway, nil, []byte(err.Error())
	}
	return res.StatusCode, res.Header, reply
}

// try makes a call of the harness's own. Its target is an X-Amz-Target, or a REST path.
func (c *Cloud) try(service, target string, in, out any) error {
	body, err := json.Marshal(in)
	if err != nil {
		return err
	}
	path, header := target, http.Header{"Content-Type": {"application/json"}}
	if !strings.HasPrefix(target, "/") {
		path, header = "/", http.Header{"Content-Type": {"application/x-amz-json-1.0"}, "X-Amz-Target": {target}}
	}
	header.Set("Authorization", "AWS4-HMAC-SHA256 Credential=test/20000101/"+samtemplate.Region+"/"+service+"/aws4_request, SignedHeaders=host, Signature=0")
	status, _, reply := c.forward(service, http.MethodPost, path, header, body)
	if status != http.StatusOK {
		return fmt.Errorf("%s: %d %s", target, status, reply)
	}
	if out == nil {
		return nil
	}
	return json.Unmarshal(reply, out)
}

func (c *Cloud) call(service, target string, in, out any) {
	c.t.Helper()
	c.mu.Lock()
	defer c.mu.Unlock()
	must.OK(c.t, c.try(service, target, in, out))
}
