package onlambda

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"net/http"
	"os"
	"sync"
	"time"
)

// tryTimeout ends a try that hangs while there is still time for the SDK to make another.
const tryTimeout = 3 * time.Second

// systemBundles are where Amazon Linux and Debian keep their roots.
var systemBundles = []string{"/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/certs/ca-certificates.crt"}

// newClient first trusts only Amazon's roots among the system's, because parsing
// them all is the largest part of a cold start. It turns to the rest if it must.
func newClient(bundles []string) *http.Client {
	amazon := sync.OnceValue(func() *x509.CertPool { return amazonRoots(bundles) })
	dial := func(ctx context.Context, network, address string, roots *x509.CertPool) (net.Conn, error) {
		dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: tryTimeout}, Config: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}}
		return dialer.DialContext(ctx, network, address)
	}
	return &http.Client{
		Timeout:       tryTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			MaxIdleConnsPerHost: 72, // A list reads up to 65 partitions at once.
			IdleConnTimeout:     50 * time.Second,
			DialTLSContext: func(ctx context.Context, network, address string) (net.Conn, error) {
				conn, err := dial(ctx, network, address, amazon())
				if _, unknown := errors.AsType[x509.UnknownAuthorityError](err); unknown {
					return dial(ctx, network, address, nil)
				}
				return conn, err
			},
		},
	}
}

// amazonRoots reads the first of the bundles that exists. Without one, the pool is empty.
func amazonRoots(bundles []string) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, path := range bundles {
		rest, err := os.ReadFile(path)
		if err != nil {
			continue
		}
		for block, rest := pem.Decode(rest); block != nil; block, rest = pem.Decode(rest) {
			if !bytes.Contains(block.Bytes, []byte("Amazon")) && !bytes.Contains(block.Bytes, []byte("Starfield Services")) {
				continue
			}
			if root, err := x509.ParseCertificate(block.Bytes); err == nil {
				pool.AddCert(root)
			}
		}
		break
	}
	return pool
}
