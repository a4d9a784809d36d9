//go:build bench

package bench

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/argon2"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys"
)

var signingKey = sync.OnceValue(func() *rsa.PrivateKey { return must.Get(rsa.GenerateKey(rand.Reader, 2048)) })

// twoSignatures is the milliseconds of CPU that Go takes to sign an access token and an ID token.
func twoSignatures(t *testing.T, period time.Duration) float64 {
	key, digest := signingKey(), make([]byte, 32)
	return 2 * floor(t, period, func() error {
		_, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest)
		return err
	})
}

// twoSignaturesInNode is the same for the OpenSSL that oidc-provider signs with.
func twoSignaturesInNode(t *testing.T) float64 {
	printed := must.Get(peers.Node(t, "testdata/sign.mjs").Output())
	return 2 * must.Get(strconv.ParseFloat(strings.TrimSpace(string(printed)), 64))
}

func TestBesideTheFloor(t *testing.T) {
	f := seed(t, 1, workers).serve(t, build(t, "./infra/foyer", runtime.GOARCH))
	c := f.contender(t, keys.RS256)
	var signatures, together, alone, hashes, passwords samples
	for range rounds {
		signatures = append(signatures, twoSignatures(t, time.Second))
		together = append(together, f.cpuEach(t, workers, 2*time.Second, c.flow(0)))
		alone = append(alone, f.cpuEach(t, 1, 2*time.Second, c.flow(0)))
	}
	for range rounds {
		hashes = append(hashes, floor(t, time.Second, func() error {
			argon2.IDKey([]byte(userPassword), make([]byte, 16), 2, 19<<10, 1, 32)
			return nil
		}))
		passwords = append(passwords, f.cpuEach(t, 4, 2*time.Second, func(i int) error { return f.passwordLogin(f.people[i]) }))
	}
	printTable("Server CPU beside the cryptography alone", []string{"Flow", "CPU, ms", "Floor, ms", "Ratio"}, [][]string{
		{fmt.Sprintf("Code flow, %d at once", workers), together.show(2), signatures.show(2), together.over(signatures).show(2)},
		{"Code flow, one at a time", alone.show(2), signatures.show(2), alone.over(signatures).show(2)},
		{"Password login, with tokens", passwords.show(1), hashes.show(1), passwords.over(hashes).show(2)},
	})
}
