package agents_test

import (
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
)

// signedBy is the parameters with which the client authenticates by a key.
func (a agent) signedBy(key dpoptest.Key) []string {
	return []string{"client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer", "client_assertion", key.Sign(nil,
		jwt.MapClaims{"iss": a.id, "sub": a.id, "aud": a.URL, "jti": secret.ID(""), "exp": a.Clock.Now().Add(time.Minute).Unix()})}
}

// Anyone can register a client, so its credentials must buy no more room in the table than having none.
func TestWhatAClientThatRegisteredItselfStoresIsRationed(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	keys := g.Serve("/keys", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, key.JWKS()) })
	public, confidential := g.register(nil), g.enterprise()
	keyed := g.register(object{"token_endpoint_auth_method": "private_key_jwt", "jwks_uri": keys})
	g.Env.Settings.IPLimitPerMinute = 1
	for name, send := range map[string]func() *reply{
		"pushed requests": func() *reply {
			return g.Client().Post("/par", foyertest.SetFields(must.Get(url.Parse(confidential.request())).Query(), "client_secret", confidential.secret))
		},
		"DPoP proofs": func() *reply {
			return g.Client().With("DPoP", key.Proof(http.MethodPost, g.URL+"/token", "", g.Clock.Now())).
				Post("/token", foyertest.SetFields(url.Values{}, "client_id", public.id, "grant_type", "refresh_token", "refresh_token", "frt_x"))
		},
		"assertions": func() *reply {
			return keyed.token(append(keyed.signedBy(key), "grant_type", "refresh_token", "refresh_token", "frt_x")...)
		},
	} {
		g.Clock.Advance(time.Minute)
		first := send()
		for range 20 {
			send()
		}
		if last := send(); first.StatusCode == http.StatusTooManyRequests || last.StatusCode != http.StatusTooManyRequests {
			t.Errorf("%s: the first got %d, and the last %d", name, first.StatusCode, last.StatusCode)
		}
	}
}

func TestAStaleDocumentsKeysAreNotFetchedForEachRequest(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	var fetches atomic.Int64
	a := g.publish(object{"token_endpoint_auth_method": "private_key_jwt", "jwks_uri": g.Serve("/keys", func(w http.ResponseWriter, _ *http.Request) {
		fetches.Add(1)
		fmt.Fprint(w, key.JWKS())
	})})
	a.authorize().Want(http.StatusOK)
	g.Serve("/agent.json", http.NotFound)
	g.Clock.Advance(time.Hour)
	for range 5 {
		a.token(append(a.signedBy(key), "grant_type", "refresh_token", "refresh_token", "frt_x")...).Want(http.StatusBadRequest, "invalid_grant")
	}
	if n := fetches.Load(); n != 1 {
		t.Errorf("the keys were fetched %d times", n)
	}
}

func TestMoreClientsBuyNoMoreFetchesOfAProvidersKeys(t *testing.T) {
	g := newRig(t)
	var last *reply
	for range 3 {
		a := g.enterprise()
		forged := g.IDJAG(a.id, ada, nil) + "AAAA"
		for range 41 {
			last = a.token("grant_type", client.JWTBearer, "assertion", forged)
		}
	}
	last.Want(http.StatusTooManyRequests)
}

func TestNobodyIsMisledAboutWhereAClientSendsPeople(t *testing.T) {
	g := newRig(t)
	const lookalike = "web+other://agent.example.com/cb"
	a := g.register(object{"redirect_uris": []string{"https://agent.example.com/cb", "https://other.example/cb", lookalike}})
	a.authorize("redirect_uri", lookalike).Want(http.StatusOK, "other://agent.example.com.")

	// An approval covers all of the client's addresses, and not only the one that the member came by.
	g.setPolicy("approved")
	a.authorize("redirect_uri", "https://agent.example.com/cb").Submit(`id="approval"`, url.Values{"decision": {"ask"}})
	g.org(http.MethodGet, "/client-requests", nil).Has("items.0.destination", "agent.example.com, other.example, web+other://agent.example.com")
}
