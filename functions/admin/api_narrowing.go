package admin

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/jsonbody"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/web"
)

// The names, in lower case and without separators, by which a caller may try to limit what they make.
const (
	toCustomer = "organizationid organizationids organization organizations orgid orgids org customerid customernumber userid user "
	toTenant   = "tenantid tenant tenants "
	toUse      = "scope scopes permissions readonly resource resources audience expiresat expiresin allowedips "
)

// narrowing lists those names for each thing that gives access, by the end of the path at which it is made.
var narrowing = map[string]string{
	"/api-keys":       toCustomer + toUse,
	"/sso-keys":       toCustomer + toUse,
	"/operator-keys":  toCustomer + toUse,
	"/credentials":    toCustomer + toUse,
	"/scim-tokens":    toCustomer + toUse,
	"/administrators": toCustomer + toUse,
	"/clients":        toCustomer,
	"/webhooks":       toCustomer,
}

// neverWider makes an operation that gives access refuse a limit which it cannot apply. The
// API ignores other unknown fields, but to ignore one of these would give more than was asked.
func (op operation) neverWider() operation {
	path := op.route.Path
	names := narrowing[path[strings.LastIndex(path, "/"):]]
	if op.route.Method != http.MethodPost || names == "" {
		return op
	}
	if !strings.Contains(path, "{tenant}") {
		names += toTenant
	}
	shape, run := op.route.Doc.Body, op.run
	op.run = func(c call, r *http.Request) (any, error) {
		body, err := web.ReadBody(r)
		if err != nil {
			return nil, err
		}
		var sent map[string]json.RawMessage
		if err := jsonbody.Decode(body, &sent); err != nil {
			return nil, err
		}
		limits, known := strings.Fields(names), jsonNames(shape)
		for _, name := range slices.Sorted(maps.Keys(sent)) {
			lower := valid.Lower(name)
			if slices.Contains(limits, separators.Replace(lower)) && !slices.Contains(known, lower) && string(sent[name]) != "null" {
				return nil, fault.Field(valid.Clip(name, valid.MaxName), "is not a limit that can be set here, so nothing was created")
			}
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		return run(c, r)
	}
	return op
}

var separators = strings.NewReplacer("_", "", "-", "")

// jsonNames lists, in lower case, the fields of the struct that body points to.
func jsonNames(body any) (names []string) {
	if body == nil {
		return nil
	}
	for _, field := range reflect.VisibleFields(reflect.TypeOf(body).Elem()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		names = append(names, valid.Lower(name))
	}
	return names
}
