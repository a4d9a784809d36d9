// Package simplesaml runs SimpleSAMLphp as an identity provider on loopback.
// Its one user is in config/authsources.php.
package simplesaml

import (
	"crypto/rand"
	"crypto/x509"
	"embed"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
)

//go:embed config
var files embed.FS

// Server is a running provider.
type Server struct {
	// URL is on localhost, which a browser takes for another site than 127.0.0.1.
	URL         string
	MetadataURL string
	dir         string
}

// Start runs the provider, in PHP's own web server, until the test ends.
func Start(t testing.TB) *Server {
	t.Helper()
	peers.SimpleSAMLphp.Need(t)
	root, port, key := t.TempDir(), peers.FreePort(t), samltest.KeyNumber(0)
	s := &Server{URL: fmt.Sprint("http://localhost:", port), dir: filepath.Join(root, "config")}
	s.MetadataURL = s.URL + "/saml2/idp/metadata.php"
	err := errors.Join(
		os.CopyFS(root, files),
		s.write("key.pem", pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key.Private)})),
		s.write("certificate.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: key.Certificate})),
	)
	must.OK(t, err)
	cmd := peers.Command(t, "php", "-d", "opcache.enable=0", "-S", fmt.Sprint("127.0.0.1:", port), "-t", "/usr/share/simplesamlphp/www")
	cmd.Env = append(cmd.Env, "SIMPLESAMLPHP_CONFIG_DIR="+s.dir, "IDP_URL="+s.URL)
	peers.Start(t, cmd, port)
	return s
}

// Import adds an application from its metadata. The settings are those of saml20-sp-remote.php.
func (s *Server) Import(t testing.TB, metadata []byte, settings map[string]any) {
	t.Helper()
	name := rand.Text() + ".xml"
	text, err := json.Marshal(settings)
	if err = errors.Join(err, s.write(name+".json", text), s.write(name, metadata)); err != nil {
		t.Fatal(err)
	}
}

// TileURL starts a login at the provider, as an application's tile on a dashboard does.
func (s *Server) TileURL(entityID string) string {
	return s.URL + "/saml2/idp/SSOService.php?spentityid=" + url.QueryEscape(entityID)
}

func (s *Server) write(name string, content []byte) error {
	return os.WriteFile(filepath.Join(s.dir, name), content, 0o600)
}
