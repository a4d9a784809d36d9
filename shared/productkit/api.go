package productkit

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// metadataPath goes between the host and the path of a resource's identifier (RFC 9728, 3.1).
const metadataPath = "/.well-known/oauth-protected-resource"

// APIConfig describes an API or an MCP server that is registered at Foyer as a resource. The first two fields are required.
type APIConfig struct {
	// Issuer is Foyer's URL.
	Issuer string
	// Resource is the identifier, exactly as it is registered. It must be a URL on the origin that clients call.
	Resource string

	// Name is for people who read the metadata.
	Name string
	// Permissions are advertised in the metadata. List only those that basic use needs: a client asks for more when it is refused.
	Permissions []string
	// ClientID and ClientSecret are those of a first-party client. With them Foyer is asked about each request's token,
	// so a deactivated user or a revoked grant is refused at once. Without them a token is believed until it expires.
	ClientID, ClientSecret string
	// RequireDPoP refuses tokens that are not bound to a key. A bound token always needs its proof.
	RequireDPoP bool
	// Proofs remembers DPoP proofs. The default is this process's memory; an API with several instances needs one that they share.
	Proofs Proofs

	// HTTPClient, Log and Now are as in Config.
	HTTPClient *http.Client
	Log        *slog.Logger
	Now        func() time.Time
}

// API guards an API or an MCP server with Foyer's access tokens. It is safe for concurrent use.
type API struct {
	config APIConfig
	// foyer fetches the keys. It has no product's credential.
	foyer *Kit
	// origin is the resource's scheme and host, and metadata the path of its document there.
	origin, metadata string
}

// NewAPI checks the configuration, naming all that is wrong with it. It does not call Foyer.
func NewAPI(config APIConfig) (*API, error) {
	config.Issuer = strings.TrimRight(strings.TrimSpace(config.Issuer), "/")
	if err := config.check(); err != nil {
		return nil, err
	}
	config.Log = cmp.Or(config.Log, slog.Default())
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Proofs == nil {
		config.Proofs = &memoryProofs{now: config.Now}
	}
	foyer := &Kit{config: Config{Issuer: config.Issuer, Log: config.Log, Now: config.Now}, client: foyerClient(config.HTTPClient)}
	u, _ := url.Parse(config.Resource) // check has parsed it.
	return &API{config, foyer, u.Scheme + "://" + u.Host, metadataPath + strings.TrimSuffix(u.EscapedPath(), "/")}, nil
}

func (c APIConfig) check() error {
	return errors.Join(
		need(private(c.Issuer), "Issuer must be an https URL, or http on localhost"),
		need(private(c.Resource) && !strings.ContainsAny(c.Resource, `?#"\ `), "Resource must be an https URL, or http on localhost, with no query or fragment"),
		need((c.ClientID == "") == (c.ClientSecret == ""), "ClientID and ClientSecret must be set together"),
	)
}

// Mount adds the resource's metadata (RFC 9728) to a mux that serves the root of its origin. Clients find Foyer by it.
func (a *API) Mount(mux *http.ServeMux) {
	document := struct {
		Resource    string   `json:"resource"`
		Name        string   `json:"resource_name,omitempty"`
		Servers     []string `json:"authorization_servers"`
		Scopes      []string `json:"scopes_supported,omitempty"`
		Methods     []string `json:"bearer_methods_supported"`
		Algorithms  []string `json:"dpop_signing_alg_values_supported"`
		RequireDPoP bool     `json:"dpop_bound_access_tokens_required,omitempty"`
	}{a.config.Resource, a.config.Name, []string{a.config.Issuer}, a.config.Permissions, []string{"header"}, proofAlgorithms(), a.config.RequireDPoP}
	serve := func(w http.ResponseWriter, _ *http.Request) {
		// The document is public, and MCP clients that run in a browser add headers of their own.
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Access-Control-Allow-Headers", "*")
		writeJSON(w, http.StatusOK, document)
	}
	mux.HandleFunc("GET "+a.metadata, serve)
	mux.HandleFunc("OPTIONS "+a.metadata, serve)
}

type tokenKey struct{}

// TokenFrom returns the token that API.Require accepted, or nil.
func TokenFrom(ctx context.Context) *Token {
	t, _ := ctx.Value(tokenKey{}).(*Token)
	return t
}

// Require serves next only to a request whose token is for this resource and has all of the permissions.
// Calls may be nested: the token is checked once.
func (a *API) Require(next http.Handler, permissions ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t := TokenFrom(r.Context())
		if t == nil || t.api != a {
			var err error
			if t, err = a.authenticate(r); err != nil {
				a.refuse(w, r, err, permissions)
				return
			}
		}
		if slices.ContainsFunc(permissions, func(p string) bool { return !t.Has(p) }) {
			// Not every client adds what it has to what is asked for, and one that does not would lose it.
			wanted := slices.Compact(slices.Sorted(slices.Values(slices.Concat(t.Permissions, permissions))))
			a.refuse(w, r, errScope, wanted)
			return
		}
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), tokenKey{}, t)))
	})
}

// The refusals of RFC 6750, 3.1 and RFC 9449, 7.1. No message may hold a quote, since each goes in a header.
var (
	errNoAccessToken = &Error{Status: http.StatusUnauthorized, Code: "unauthorized", Message: "Send an access token in the Authorization header."}
	errAccessToken   = &Error{Status: http.StatusUnauthorized, Code: "invalid_token", Message: "The access token is expired, revoked or not for this resource."}
	errBinding       = &Error{Status: http.StatusUnauthorized, Code: "invalid_token", Message: "Send a token that is bound to a key with the DPoP scheme, and any other with Bearer."}
	errUnbound       = &Error{Status: http.StatusUnauthorized, Code: "invalid_token", Message: "This resource takes only tokens that are bound to a key."}
	errScope         = &Error{Status: http.StatusForbidden, Code: "insufficient_scope", Message: "The access token lacks a permission that this needs."}
)

// refuse answers 503 if the token could not be checked. A 401 would have the client throw away a good one.
func (a *API) refuse(w http.ResponseWriter, r *http.Request, err error, permissions []string) {
	shown, ok := err.(*Error) //nolint:errorlint // A wrapped one is Foyer's refusal of this API, not ours of the client.
	if ok {
		a.challenge(w, r, shown, permissions)
	} else {
		shown = &Error{Status: http.StatusServiceUnavailable, Code: "temporarily_unavailable", Message: errUnavailable.Message}
		a.config.Log.ErrorContext(r.Context(), "productkit: checking an access token", "path", r.URL.Path, "error", err)
	}
	writeJSON(w, shown.Status, map[string]string{"error": shown.Code, "error_description": shown.Message})
}

func (a *API) challenge(w http.ResponseWriter, r *http.Request, e *Error, permissions []string) {
	challenge := "Bearer "
	if scheme, _ := authorization(r); scheme == dpopScheme || a.config.RequireDPoP {
		challenge = `DPoP algs="` + strings.Join(proofAlgorithms(), " ") + `", `
	}
	if e != errNoAccessToken {
		challenge += `error="` + e.Code + `", error_description="` + e.Message + `", `
	}
	if e != errScope {
		permissions = slices.Compact(slices.Sorted(slices.Values(slices.Concat(a.config.Permissions, permissions))))
	}
	if len(permissions) > 0 {
		challenge += `scope="` + strings.Join(permissions, " ") + `", `
	}
	w.Header().Set("WWW-Authenticate", challenge+`resource_metadata="`+a.origin+a.metadata+`"`)
}
