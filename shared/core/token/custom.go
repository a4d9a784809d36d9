package token

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
)

// Custom is the claims that a tenant adds to Foyer's own, by name.
type Custom map[string]json.RawMessage

const (
	// MaxCustom bounds, in bytes of JSON, the custom claims of one token, which must fit in a header.
	MaxCustom = 4 << 10
	// omitted lists the custom claims that did not fit, so that nobody takes them for absent.
	omitted = "omitted_claims"

	maxClaimName = 128
)

// reserved has every claim that Foyer writes, and those that a verifier gives a meaning of its own.
var reserved = sync.OnceValue(func() []string {
	names := strings.Fields("nbf azp at_hash c_hash s_hash cnf act may_act sub_jwk sub_id scp typ cid _claim_names _claim_sources " +
		"authorization_details permissions active token_type username error platform_admin " + omitted)
	for _, kind := range []any{Access{}, ID{}, Cookie{}, Logout{}} {
		for _, field := range reflect.VisibleFields(reflect.TypeOf(kind)) {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			names = append(names, name)
		}
	}
	return names
})

// CheckClaimName refuses a name that a custom claim cannot have. Case is ignored, and only
// ASCII is allowed, because some JSON decoders would take "SUB" or "ſub" for "sub".
func CheckClaimName(field, name string) error {
	switch {
	case name == "" || len(name) > maxClaimName || strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(`"\=`, c) }):
		return fault.Field(field, "must have names of 1 to %d ASCII characters, with no spaces, quotes or equals signs", maxClaimName)
	case slices.Contains(reserved(), valid.Lower(name)):
		return fault.Field(field, "cannot have %q, which is one of Foyer's own claims", name)
	}
	return nil
}

// AddTo returns v, which must encode as an object, with the custom claims. One that has a reserved name is left out.
func (c Custom) AddTo(v any) (json.RawMessage, error) { return join(v, c.allowed()) }

func (c Custom) allowed() Custom {
	kept := maps.Clone(c)
	maps.DeleteFunc(kept, func(name string, _ json.RawMessage) bool { return CheckClaimName("", name) != nil })
	return kept
}

// fitted leaves out the largest claims until the rest fit in a token, and names them.
func (c Custom) fitted() Custom {
	kept, size := c.allowed(), 0
	names := slices.Sorted(maps.Keys(kept))
	slices.SortStableFunc(names, func(a, b string) int { return len(kept[a]) - len(kept[b]) })
	var left []string
	for _, name := range names {
		if size += len(name) + len(kept[name]) + len(`"":,`); size > MaxCustom {
			left = append(left, name)
			delete(kept, name)
		}
	}
	if left != nil {
		kept[omitted], _ = json.Marshal(left) // Strings always encode.
	}
	return kept
}

func join(v any, custom Custom) (json.RawMessage, error) {
	own, err := json.Marshal(v)
	if err != nil || len(custom) == 0 {
		return own, err
	}
	all := maps.Clone(custom)
	if err := json.Unmarshal(own, &all); err != nil { // Foyer's own go in last, and so win.
		return nil, err
	}
	return json.Marshal(all)
}

// withCustom returns a token's claims as they are signed.
func withCustom(claims Claims) jwt.Claims {
	if len(claims.registered().Custom) == 0 {
		return claims // A MarshalJSON method costs a second pass over its output.
	}
	return customised{claims}
}

type customised struct{ Claims }

func (c customised) MarshalJSON() ([]byte, error) {
	return join(c.Claims, c.registered().Custom.fitted())
}
