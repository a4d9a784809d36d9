// Package archive moves a tenant, or a whole deployment, from one table to another.
//
// An archive is JSON Lines: a header, the records, and a MAC of all that. Anyone can read
// the records, but for their sealed secrets. The passphrase opens those and keys the MAC.
package archive

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"hash"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/argon2"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// version fixes the layout of the lines, and the derivation of the keys.
const version = 1

// minPassphrase is the fewest characters that protect a new archive.
const minPassphrase = 12

// Table is a table that can be read whole.
type Table interface {
	table.Table
	table.Scanner
}

// Deployment is one end of a move.
type Deployment struct {
	*app.Env
	// Table is the one under Env.DB.
	Table Table
}

// Summary counts what was moved.
type Summary struct {
	Tenants int `json:"tenants"`
	Records int `json:"records"`
	Secrets int `json:"secrets"`
}

type header struct {
	Version int `json:"foyerArchive"`
	// Format is the newest stored format that the records can have.
	Format  int       `json:"format"`
	Release string    `json:"release"`
	Created time.Time `json:"created"`
	// Tenant is empty for a whole deployment.
	Tenant string `json:"tenant,omitempty"`
	Salt   []byte `json:"salt"`
	// Check tells a wrong passphrase from a damaged file.
	Check []byte `json:"check"`
}

// line is any line but the first. It is a record, a ring, or the MAC.
type line struct {
	Partition string          `json:"pk,omitempty"`
	Sort      string          `json:"sk,omitempty"`
	Format    int             `json:"format,omitempty"`
	Owner     string          `json:"owner,omitempty"`
	Expires   time.Time       `json:"expires,omitzero"`
	Count     int64           `json:"count,omitempty"`
	Data      json.RawMessage `json:"data,omitempty"`

	// Ring names a tenant with signing keys of its own. Private keys cannot move, so it gets new ones.
	Ring string `json:"ring,omitempty"`

	MAC []byte `json:"mac,omitempty"`
}

// passphraseKeys is what a passphrase gives.
type passphraseKeys struct {
	sealer     *seal.Sealer
	mac, check []byte
}

// derive uses the second set of parameters that RFC 9106 recommends.
func derive(passphrase string, salt []byte) passphraseKeys {
	k := argon2.IDKey([]byte(passphrase), salt, 3, 64<<10, 4, 80)
	return passphraseKeys{seal.New(localseal.FromKey([seal.KeySize]byte(k[:32]))), k[32:64], k[64:]}
}

func (k passphraseKeys) newMAC() hash.Hash { return hmac.New(sha256.New, k.mac) }

// kind reads the name of a store.Kind from a partition key. It is empty
// if the key is in no space, or in that of a tenant other than the owner.
func kind(partition, owner string) string {
	rest, ok := strings.CutPrefix(partition, "g/")
	if !ok {
		if rest, ok = strings.CutPrefix(partition, "t/"+owner+"/"); !ok {
			return ""
		}
	}
	name, _, _ := strings.Cut(rest, "/")
	return name
}

const (
	tenantKind = "tenant"
	ringKind   = "keyring"
)

// moves is false for what belongs to one running deployment. Above all, an old archive
// must not bring back a session that has since been revoked, or a ticket that has been spent.
func moves(kind string) bool {
	local := []string{ringKind, "key-job", "key-request", "session", "rate", "job", "pulse", "mail", "commit-receipt", "tally-request", importKind}
	return !slices.Contains(local, kind) && !strings.HasPrefix(kind, "ticket-") && !strings.HasPrefix(kind, "request-")
}
