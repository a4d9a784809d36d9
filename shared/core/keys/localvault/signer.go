//go:build !openssl

package localvault

import "crypto"

// Library names what makes this build's RSA signatures.
func Library() string { return "Go" }

func signerOf(key crypto.Signer) (crypto.Signer, error) { return key, nil }
