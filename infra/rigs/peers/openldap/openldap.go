// Package openldap runs OpenLDAP's slapd on loopback, over LDAPS and StartTLS.
package openldap

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/ldap/ldaptest"
)

// The directory's root and its service account. The people are in people.ldif.
const (
	Base         = "dc=corp,dc=example"
	BindDN       = "cn=foyer," + Base
	BindPassword = "service-account-password"
)

var (
	//go:embed slapd.conf
	config string
	//go:embed people.ldif
	people string
)

// Server is a running directory.
type Server struct {
	LDAPSURL    string
	StartTLSURL string
	// CACertificate is in PEM.
	CACertificate string
}

// Start runs the directory until the test ends.
func Start(t testing.TB) *Server {
	t.Helper()
	peers.OpenLDAP.Need(t)
	dir, securePort, plainPort := t.TempDir(), peers.FreePort(t), peers.FreePort(t)
	certificate, key := ldaptest.NewCertificate(t)
	for name, content := range map[string]string{
		"slapd.conf": strings.ReplaceAll(config, "$DIR", dir), "people.ldif": people, "certificate.pem": string(certificate), "key.pem": string(key),
	} {
		must.OK(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	s := &Server{
		LDAPSURL: fmt.Sprint("ldaps://127.0.0.1:", securePort), StartTLSURL: fmt.Sprint("ldap://127.0.0.1:", plainPort), CACertificate: string(certificate),
	}
	conf := filepath.Join(dir, "slapd.conf")
	peers.Run(t, peers.Command(t, "/usr/sbin/slapadd", "-f", conf, "-l", filepath.Join(dir, "people.ldif")))
	peers.Start(t, peers.Command(t, "/usr/sbin/slapd", "-d", "stats", "-f", conf, "-h", s.LDAPSURL+" "+s.StartTLSURL), plainPort)
	return s
}
