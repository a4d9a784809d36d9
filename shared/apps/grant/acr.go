package grant

import (
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory/session"
)

// anyACR is met by every sign-in. Listed beside the others, it asks whether there was a second factor without demanding one.
const anyACR = "any"

// ACRValues lists the acr_values that Foyer knows. All but the last ask for a second factor (RFC 9470).
func ACRValues() []string {
	return []string{"mfa", "http://schemas.openid.net/pape/policies/2007/06/multi-factor", anyACR}
}

// RequestedACR returns those of a request's acr_values that Foyer knows, in the client's order of preference.
func RequestedACR(values string) []string {
	return slices.DeleteFunc(strings.Fields(values), func(value string) bool { return !slices.Contains(ACRValues(), value) })
}

// CheckACR refuses acr_values that no sign-in could meet, or the client and the resource would send the user round in
// circles (RFC 9470, 5). Without a resource they are a wish, as OpenID Connect has it.
func (r Request) CheckACR(values string) error {
	if r.Resource == nil || len(r.ACR) > 0 || strings.TrimSpace(values) == "" {
		return nil
	}
	return fault.OAuth(fault.UnmetAuthentication, "acr_values must hold %s", oneOf(ACRValues())).
		Explain(oneOf(ACRValues()), values, "Have the API ask for mfa in its challenge.")
}

// NeedsStepUp reports whether the session meets none of the request's acr_values.
func (r Request) NeedsStepUp(live *session.Live) bool { return len(r.ACR) > 0 && r.metACR(live) == "" }

func (r Request) metACR(live *session.Live) string {
	for _, value := range r.ACR {
		if value == anyACR || live.MultiFactor() {
			return value
		}
	}
	return ""
}

// accessACR is set only after a second factor, so that no API can mistake another acr for one.
func (f family) accessACR() string {
	if f.ACR == anyACR {
		return ""
	}
	return f.ACR
}

// ErrNoSecondFactor refuses a request whose acr_values the session does not meet.
var ErrNoSecondFactor = fault.OAuth(fault.UnmetAuthentication, "the user has not shown a second factor").
	Explain("a second factor, since acr_values asks for one", "a sign-in without one",
		"Have the person set up an authenticator app or a passkey on their account page.")
