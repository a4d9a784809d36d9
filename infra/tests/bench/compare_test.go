//go:build bench

package bench

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/infra/rigs/peers/keycloak"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/keys"
)

// contender is a provider with a signed-in user for each worker.
type contender struct {
	name string
	*provider
	// alg signs both of its tokens.
	alg keys.Algorithm
	// agents log in and refresh. readers keep the access tokens that they have.
	agents, readers []*agent
	warmUp          time.Duration
	idle, idleOwn   float64
	// rates are how many of each flow it does in a second of CPU.
	rates [3]samples
}

var flowNames = []string{"Logins", "Refreshes", "Userinfo calls"}

func (c *contender) flow(i int) func(worker int) error {
	return []func(int) error{
		func(w int) error { return c.login(c.agents[w]) },
		func(w int) error { return c.refresh(c.agents[w]) },
		func(w int) error { return c.userinfo(c.readers[w]) },
	}[i]
}

// signIn gives each worker two browsers, and notes the memory before any load.
func (c *contender) signIn(t *testing.T, browser func(i int) *agent) *contender {
	forUserinfo := *c.provider
	forUserinfo.resource = ""
	for i := range workers {
		c.agents, c.readers = append(c.agents, browser(i)), append(c.readers, browser(i))
		must.Get(0, c.login(c.agents[i]))
		must.Get(0, forUserinfo.login(c.readers[i]))
		for _, token := range []string{c.agents[i].Access, c.agents[i].ID} {
			if parsed, _, err := jwt.NewParser().ParseUnverified(token, jwt.MapClaims{}); err != nil || parsed.Method.Alg() != string(c.alg) {
				t.Fatalf("%s issued a token that is no JWT of %s: %v", c.name, c.alg, err)
			}
		}
	}
	c.idle, c.idleOwn = c.memory(t, "VmRSS"), c.memory(t, "RssAnon")
	return c
}

func (f *foyer) contender(t *testing.T, alg keys.Algorithm) *contender {
	foyertest.NewClient(t, f.url).Key(f.operatorKey).
		Do(http.MethodPatch, "/api/admin/oauth/clients/"+clientID, journey.Object{"id_token_signed_response_alg": alg}).Want(http.StatusOK)
	c := &contender{name: "Foyer", provider: f.provider, alg: alg, warmUp: time.Second}
	return c.signIn(t, func(i int) *agent { return f.people[i].browser() })
}

// inKeycloak makes a realm that signs with the algorithm.
func inKeycloak(t *testing.T, server *keycloak.Server, alg keys.Algorithm, warmUp time.Duration) *contender {
	users := make([]keycloak.User, workers)
	for i := range users {
		users[i] = keycloak.User{Email: fmt.Sprintf("user%d@bench.example", i), Password: userPassword, FirstName: "Bench", LastName: "User"}
	}
	realm, clientSecret := server.NewRealm(t, "bench-"+string(alg), users...), secret.New("")
	realm.Admin(t, http.MethodPut, "", keycloak.Object{"revokeRefreshToken": true, "accessTokenLifespan": 900, "defaultSignatureAlgorithm": alg}, nil)
	realm.Admin(t, http.MethodPost, "/clients", keycloak.Object{"clientId": clientID, "secret": clientSecret, "redirectUris": []string{redirectURI}}, nil)
	jvm := process(server.ID()).child(t)
	c := &contender{name: "Keycloak " + keycloak.Version, provider: discover(t, realm.Issuer, int(jvm), clientSecret), alg: alg, warmUp: warmUp}
	return c.signIn(t, func(i int) *agent {
		a := &agent{}
		_, page, err := a.visit(c.authorizeURL(secret.New("")), nil)
		must.Get(0, err)
		action := html.UnescapeString(string(regexp.MustCompile(`action="([^"]+)"`).FindSubmatch(page)[1]))
		_, _, err = a.visit(action, url.Values{"username": {users[i].Email}, "password": {userPassword}})
		return must.Get(a, err)
	})
}

func startNodeProvider(t *testing.T, alg keys.Algorithm) *contender {
	port, clientSecret := peers.FreePort(t), secret.New("")
	cmd := peers.Node(t, "testdata/provider.mjs", fmt.Sprint(port), clientID, clientSecret, redirectURI, string(alg))
	cmd.Env = append(cmd.Env, "NODE_ENV=production")
	pid := peers.Start(t, cmd, port).ID()
	c := &contender{name: "oidc-provider", provider: discover(t, fmt.Sprint("http://127.0.0.1:", port), pid, clientSecret), alg: alg, warmUp: 4 * time.Second}
	c.resource = "urn:bench"
	return c.signIn(t, func(int) *agent {
		a := &agent{}
		for next := c.authorizeURL(secret.New("")); !strings.HasPrefix(next, redirectURI); {
			response, _, err := a.visit(next, nil)
			next = must.Get(must.Get(response, err).Location()).String()
		}
		return a
	})
}

// buildWithOpenSSL is make build TAGS=openssl.
func buildWithOpenSSL(t *testing.T) string {
	path := t.TempDir() + "/foyer"
	must.OK(t, peers.Exec(t.Context(), must.Get(samtemplate.Root()), "go", "build", "-tags=openssl", "-ldflags=-s -w", "-o", path, "./infra/foyer"))
	return path
}

func TestBesideOtherProviders(t *testing.T) {
	static, server := build(t, "./infra/foyer", runtime.GOARCH), keycloak.StartForLoad(t)
	ours := func(binary string, alg keys.Algorithm) *contender {
		return seed(t, 1, workers).serve(t, binary).contender(t, alg)
	}
	// Each line is Foyer, Keycloak and oidc-provider.
	rsa := []*contender{ours(static, keys.RS256), inKeycloak(t, server, keys.RS256, 30*time.Second), startNodeProvider(t, keys.RS256)}
	withOpenSSL := []*contender{ours(buildWithOpenSSL(t), keys.RS256), rsa[1], rsa[2]}
	ec := []*contender{ours(static, keys.ES256), inKeycloak(t, server, keys.ES256, 10*time.Second), startNodeProvider(t, keys.ES256)}
	all := slices.Concat(withOpenSSL[:1], rsa, ec)
	for _, c := range all {
		for flow := range flowNames {
			repeat(t, workers, c.warmUp, c.flow(flow))
		}
	}
	var inGo, inNode samples
	for range rounds {
		inGo, inNode = append(inGo, 1000/twoSignatures(t, time.Second)), append(inNode, 1000/twoSignaturesInNode(t))
		for flow := range flowNames {
			for _, c := range all {
				c.rates[flow] = append(c.rates[flow], 1000/c.cpuEach(t, workers, 1500*time.Millisecond, c.flow(flow)))
			}
		}
	}
	head := []string{"Per CPU-second", rsa[0].name, rsa[1].name, "Foyer's ratio", rsa[2].name, "Foyer's ratio"}
	printTable("Beside other providers", head, [][]string{
		rateRow(0, "RS256, OpenSSL build", withOpenSSL), rateRow(1, "RS256, OpenSSL build", withOpenSSL),
		rateRow(0, "ES256", ec), rateRow(1, "ES256", ec),
		rateRow(0, "RS256", rsa), rateRow(1, "RS256", rsa), rateRow(2, "RS256", rsa),
		{"Pairs of RSA signatures alone", inGo.show(0), "", "", inNode.show(0), inGo.over(inNode).show(2)},
		memoryRow("Resident memory when idle, MiB", rsa, func(c *contender) float64 { return c.idle }),
		memoryRow("The same, less mapped files", rsa, func(c *contender) float64 { return c.idleOwn }),
		memoryRow("Resident memory after the run, MiB", rsa, func(c *contender) float64 { return c.memory(t, "VmRSS") }),
	})
}

// rateRow holds the first against each of the others.
func rateRow(flow int, tokens string, all []*contender) []string {
	row := []string{flowNames[flow] + ", " + tokens, all[0].rates[flow].show(0)}
	for _, c := range all[1:] {
		row = append(row, c.rates[flow].show(0), all[0].rates[flow].over(c.rates[flow]).show(2))
	}
	return row
}

// memoryRow holds each of the others against the first.
func memoryRow(name string, all []*contender, of func(*contender) float64) []string {
	row := []string{name, fmt.Sprintf("%.0f", of(all[0]))}
	for _, c := range all[1:] {
		row = append(row, fmt.Sprintf("%.0f", of(c)), fmt.Sprintf("1/%.0f", of(c)/of(all[0])))
	}
	return row
}
