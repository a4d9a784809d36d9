package foyertest

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/web"
)

// One process may do anything, and a Lambda function only what its role allows. So each call to the
// table or the keys is held to the role in template.yaml of the function that would make it on AWS.

var template = sync.OnceValues(func() (samtemplate.Template, error) { return samtemplate.Load(nil) })

// invocation is the function that is at work, and the route that it is serving, if any.
type invocation struct{ function, route string }

type invocationKey struct{}

// As marks the calls that are made with ctx as those of a function, such as "rotation".
// Requests and Deliver are marked already. A call with no mark is the test's own, and is not checked.
func As(ctx context.Context, function string) context.Context {
	return context.WithValue(ctx, invocationKey{}, invocation{function: function})
}

// router is a web.Router, or an http.ServeMux.
type router interface {
	http.Handler
	Handler(r *http.Request) (h http.Handler, pattern string)
}

// byFunction marks each request with the function that has its route.
func byFunction(mux router, functions map[string][]web.Route) http.Handler {
	owners := map[string]string{}
	for name, routes := range functions {
		for _, route := range routes {
			owners[route.Pattern()] = name
		}
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, pattern := mux.Handler(r); owners[pattern] != "" {
			r = r.WithContext(context.WithValue(r.Context(), invocationKey{}, invocation{owners[pattern], pattern}))
		}
		mux.ServeHTTP(w, r)
	})
}

// policies notes the calls that IAM would refuse, and lets them through.
type policies struct {
	template samtemplate.Template
	mu       sync.Mutex
	refused  map[string]bool
}

// holdToPolicies fails the test, when it ends, for each such call.
func holdToPolicies(t testing.TB, parts server.Parts) server.Parts {
	t.Helper()
	functions, err := template()
	must.OK(t, err)
	p := &policies{template: functions, refused: map[string]bool{}}
	t.Cleanup(func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		all := slices.Sorted(maps.Keys(p.refused))
		for _, refusal := range all[:min(len(all), 10)] {
			t.Error(refusal)
		}
	})
	parts.Table, parts.Vault, parts.Master = policedTable{parts.Table, p}, policedVault{parts.Vault, p}, policedMaster{parts.Master, p}
	return parts
}

func (p *policies) need(ctx context.Context, action, resource string, conditions map[string][]string) {
	by, marked := ctx.Value(invocationKey{}).(invocation)
	if !marked || p.template[by.function].Policy.Allows(samtemplate.Permission{Action: action, Resource: resource, Context: conditions}) {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.refused[fmt.Sprintf("template.yaml does not let the %s function do %s %v %s", by.function, action, conditions, by.route)] = true
}

// In a template that is loaded with no values, a reference stands for itself.
const (
	tableARN   = "Table.Arn"
	sealKeyARN = "SealKey.Arn"
	signingARN = "arn:aws:kms:" + samtemplate.Region + ":" + samtemplate.Account + ":key/signing"
)

type policedTable struct {
	inner table.Table
	*policies
}

func (t policedTable) needItem(ctx context.Context, action, partition string) {
	t.need(ctx, "dynamodb:"+action, tableARN, map[string][]string{"dynamodb:LeadingKeys": {partition}})
}

func (t policedTable) Get(ctx context.Context, keys ...table.Key) ([]*table.Item, error) {
	action := "BatchGetItem"
	if len(keys) == 1 {
		action = "GetItem"
	}
	for _, key := range keys {
		t.needItem(ctx, action, key.Partition)
	}
	return t.inner.Get(ctx, keys...)
}

func (t policedTable) Query(ctx context.Context, q table.Query) (table.Page, error) {
	t.needItem(ctx, "Query", q.Partition)
	return t.inner.Query(ctx, q)
}

var writeActions = map[table.Action]string{table.Put: "PutItem", table.Delete: "DeleteItem", table.Check: "ConditionCheckItem", table.Add: "UpdateItem"}

func (t policedTable) Write(ctx context.Context, ops ...table.Op) error {
	for _, op := range ops {
		t.needItem(ctx, writeActions[op.Action], op.Item.Partition)
	}
	return t.inner.Write(ctx, ops...)
}

func (t policedTable) Add(ctx context.Context, op table.Op) (int64, error) {
	t.needItem(ctx, writeActions[table.Add], op.Item.Partition)
	return t.inner.Add(ctx, op)
}

// policedVault checks only signing. One process makes and deletes keys in the request that asks
// for it, but on AWS that is always left to the rotation function.
type policedVault struct {
	keys.Vault
	*policies
}

var signingAlgorithms = map[keys.Algorithm]string{keys.RS256: "RSASSA_PKCS1_V1_5_SHA_256", keys.PS256: "RSASSA_PSS_SHA_256", keys.ES256: "ECDSA_SHA_256"}

func (v policedVault) Sign(ctx context.Context, alg keys.Algorithm, ref string, digest []byte) ([]byte, error) {
	v.need(ctx, "kms:Sign", signingARN, map[string][]string{
		"aws:ResourceTag/foyer:deployment": {samtemplate.Stack}, "kms:SigningAlgorithm": {signingAlgorithms[alg]},
	})
	return v.Vault.Sign(ctx, alg, ref, digest)
}

type policedMaster struct {
	inner seal.Master
	*policies
}

func (m policedMaster) NewKey(ctx context.Context, b seal.Binding) (key, wrapped []byte, err error) {
	m.need(ctx, "kms:GenerateDataKey", sealKeyARN, encryptionContext(b))
	return m.inner.NewKey(ctx, b)
}

func (m policedMaster) OpenKey(ctx context.Context, b seal.Binding, wrapped []byte) ([]byte, error) {
	m.need(ctx, "kms:Decrypt", sealKeyARN, encryptionContext(b))
	return m.inner.OpenKey(ctx, b, wrapped)
}

func encryptionContext(b seal.Binding) map[string][]string {
	return map[string][]string{"kms:EncryptionContext:purpose": {b.Purpose}}
}
