// Package productkit makes a Go web application one of a Foyer's products.
//
// It signs nobody in itself. It learns who the user is from the first of these that holds:
//
//  1. the access cookie bb_at, verified against Foyer's public keys with no call to Foyer;
//  2. the product's own session cookie;
//  3. silent SSO, which trades the cookie bb_session for a fresh answer, server to server;
//  4. a redirect to Foyer, which comes back to /auth/sso with a one-time token.
//
// The first and third need Foyer and the product to share a cookie domain. The kit starts no
// goroutine, so it also suits a function that is frozen between requests.
package productkit

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"
)

const minSecretBytes = 32

// Config describes one product. The first five fields are required.
type Config struct {
	// Issuer is Foyer's URL.
	Issuer string
	// Slug is the product's name at Foyer.
	Slug string
	// URL is the product's home, as it is registered at Foyer.
	URL string
	// Credential starts with bbas_.
	Credential string
	// SessionSecret signs the product's own cookie: at least 32 random bytes, the same on every instance.
	SessionSecret string

	// Version is reported by /health. The default is "dev".
	Version string
	// LoginTenant chooses the login page for a product that serves several tenants. It keeps nobody out.
	LoginTenant string
	// Recheck is how long an answer from silent SSO is trusted. The default is five minutes.
	Recheck time.Duration
	// SessionLifetime is how long a session lasts where Foyer's cookies do not reach
	// the product, so that it cannot be checked again. The default is one hour, and the most is two.
	SessionLifetime time.Duration
	// Bootstrap may change what /bootstrap answers, which starts with no capabilities and the organization's limits.
	Bootstrap func(ctx context.Context, s *Session, b *Bootstrap) error
	// Ready reports whether the product's own dependencies can be reached.
	Ready func(ctx context.Context) error
	// Logouts remembers Foyer's logout notices. The default is this process's memory;
	// a product with several instances needs one that they share.
	Logouts Logouts

	// HTTPClient makes the calls to Foyer, each limited to ten seconds.
	HTTPClient *http.Client
	// Log is told of failures. The default is slog.Default().
	Log *slog.Logger
	// Now is the clock. The default is time.Now.
	Now func() time.Time
}

// ConfigFromEnv reads FOYER_ISSUER, APP_SLUG, APP_URL, APP_CREDENTIAL, APP_SESSION_SECRET and APP_VERSION.
func ConfigFromEnv() Config {
	return Config{
		Issuer:        os.Getenv("FOYER_ISSUER"),
		Slug:          os.Getenv("APP_SLUG"),
		URL:           os.Getenv("APP_URL"),
		Credential:    os.Getenv("APP_CREDENTIAL"),
		SessionSecret: os.Getenv("APP_SESSION_SECRET"),
		Version:       os.Getenv("APP_VERSION"),
	}
}

// Kit is a product's link to Foyer. It is safe for concurrent use.
type Kit struct {
	config Config
	// origin is the product's scheme and host.
	origin string
	client http.Client
	keys   keyCache
}

// New checks the configuration, naming all that is wrong with it. It does not call Foyer.
func New(config Config) (*Kit, error) {
	config.Issuer = strings.TrimRight(strings.TrimSpace(config.Issuer), "/")
	config.Credential = strings.TrimSpace(config.Credential)
	if err := config.check(); err != nil {
		return nil, err
	}
	config.Version = cmp.Or(config.Version, "dev")
	config.Recheck = cmp.Or(config.Recheck, 5*time.Minute)
	config.SessionLifetime = cmp.Or(config.SessionLifetime, time.Hour)
	config.Log = cmp.Or(config.Log, slog.Default())
	if config.Now == nil {
		config.Now = time.Now
	}
	if config.Logouts == nil {
		config.Logouts = &memoryLogouts{now: config.Now}
	}
	home, _ := url.Parse(config.URL) // check has parsed it.
	home.Path = cmp.Or(home.Path, "/")
	config.URL = home.String()
	return &Kit{config: config, origin: home.Scheme + "://" + home.Host, client: foyerClient(config.HTTPClient)}, nil
}

func (c Config) check() error {
	return errors.Join(
		need(private(c.Issuer), "Issuer (FOYER_ISSUER) must be an https URL, or http on localhost"),
		need(private(c.URL), "URL (APP_URL) must be an https URL, or http on localhost"),
		need(regexp.MustCompile(`^[a-z0-9-]+$`).MatchString(c.Slug), "Slug (APP_SLUG) must be the product's slug at Foyer"),
		need(strings.HasPrefix(c.Credential, "bbas_"), "Credential (APP_CREDENTIAL) must be a product's credential, which starts with bbas_"),
		need(len(c.SessionSecret) >= minSecretBytes, "SessionSecret (APP_SESSION_SECRET) must be at least 32 random bytes; try: openssl rand -base64 32"),
		need(c.SessionSecret == "" || c.SessionSecret != c.Credential, "SessionSecret (APP_SESSION_SECRET) must be the product's own, not its credential"),
		need(c.Recheck >= 0 && c.SessionLifetime >= 0, "Recheck and SessionLifetime must not be negative"),
		need(max(c.Recheck, c.SessionLifetime) <= 2*time.Hour, "Recheck and SessionLifetime must be at most two hours: after that, Foyer may send no logout notice"),
	)
}

// need returns the problem as an error, unless ok.
func need(ok bool, problem string) error {
	if ok {
		return nil
	}
	return errors.New("productkit: " + problem)
}

// foyerClient copies the given client, or the default one. The copy follows no redirect, so secrets go to Foyer and nowhere else.
func foyerClient(given *http.Client) http.Client {
	client := *cmp.Or(given, http.DefaultClient)
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return client
}

// private reports whether a secret that is sent to the address stays off the network or is encrypted.
func private(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" {
		return false
	}
	ip, _ := netip.ParseAddr(u.Hostname()) // A name gives the zero address, which is not loopback.
	local := ip.IsLoopback() || strings.HasSuffix("."+u.Hostname(), ".localhost")
	return u.Scheme == "https" || (u.Scheme == "http" && local)
}

// Handler serves the kit's endpoints, and app to signed-in users at every other path.
func (k *Kit) Handler(app http.Handler) http.Handler {
	mux := http.NewServeMux()
	k.Mount(mux)
	mux.Handle("/", k.Require(app))
	return mux
}

// Mount adds the kit's endpoints to a mux, for a product that also has public pages: /auth/sso,
// /auth/logout, /auth/backchannel-logout, /bootstrap, /health and /ready.
func (k *Kit) Mount(mux *http.ServeMux) {
	mux.HandleFunc("GET /auth/sso", k.handoff)
	mux.Handle("POST /auth/logout", http.NewCrossOriginProtection().Handler(http.HandlerFunc(k.signOut)))
	mux.HandleFunc("POST /auth/backchannel-logout", k.receiveLogout)
	mux.HandleFunc("GET /bootstrap", k.bootstrap)
	mux.HandleFunc("GET /health", k.health)
	mux.HandleFunc("GET /ready", k.ready)
}

// LauncherURL is the page that lists the user's products.
func (k *Kit) LauncherURL() string { return k.config.Issuer + "/launcher" }
