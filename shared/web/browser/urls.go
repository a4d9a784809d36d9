package browser

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/web"
)

// Pages that other functions send a browser to.
const (
	LoginPath    = "/auth/login"
	AccountPath  = "/account"
	LauncherPath = "/launcher"
	// OrganizationPath is the customer's portal.
	OrganizationPath = "/organization"
	// SignUpPath is where a stranger starts to make an account. It takes the parameters of the login page.
	SignUpPath = "/auth/signup"
	// StepUpPath asks a user who is already signed in for a second factor.
	StepUpPath = "/auth/step-up"
	// VerifyEmailPath is where a user who is signed in proves their mailbox.
	VerifyEmailPath = "/account/email/verify"
)

// MaxContinue bounds the local path that follows a sign-in. It has room for the longest request that /authorize takes, 8 KiB.
const MaxContinue = 9 << 10

// LoginURL is the login page of a tenant, if it is known, which goes on to the local path next.
func LoginURL(tenantID, next string) string { return loginURL(url.Values{}, tenantID, next) }

// FailedURL is LoginURL after a single sign-on that failed. The reference, if any, is that of its trace.
func FailedURL(tenantID, next, reference string) string {
	query := url.Values{"ssoError": {"1"}}
	if reference != "" {
		query.Set("ref", reference)
	}
	return loginURL(query, tenantID, next)
}

func loginURL(query url.Values, tenantID, next string) string {
	if tenantID != "" {
		query.Set("tenant_id", tenantID)
	}
	if next != "" {
		query.Set("continue", next)
	}
	return web.WithQuery(LoginPath, query)
}

// DemandedRecency reads prompt=login and max_age from a page's own query, and from next, the local path that follows the sign-in.
// They must be passed on to a provider, whose own session would otherwise satisfy them. A second try has only next to go by.
func DemandedRecency(own url.Values, next string) (fresh bool, maxAge *uint64) {
	_, rest, _ := strings.Cut(next, "?")
	continued, _ := url.ParseQuery(rest) // What cannot be read is left out.
	for _, query := range []url.Values{own, continued} {
		fresh = fresh || slices.Contains(strings.Fields(query.Get("prompt")), "login")
		if seconds, err := strconv.ParseUint(query.Get("max_age"), 10, 63); err == nil {
			maxAge = &seconds
		}
	}
	return fresh, maxAge
}
