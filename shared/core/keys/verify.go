package keys

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// VerifyAll checks that the vault can sign with each key that is active or next, in every ring.
// It returns how many rings there are, and changes nothing.
func (k *Keyring) VerifyAll(ctx context.Context) (count int, err error) {
	var faults []error
	for r, err := range rings.All(ctx, k.db.Deployment(), "") {
		if err != nil {
			return count, err
		}
		count++
		faults = append(faults, k.verify(ctx, r))
	}
	return count, errors.Join(faults...)
}

// Verify is VerifyAll for one ring.
func (k *Keyring) Verify(ctx context.Context, space store.Space) error {
	r, err := load(ctx, space)
	if err != nil {
		return err
	}
	return k.verify(ctx, r)
}

func (k *Keyring) verify(ctx context.Context, r *ring) error {
	var faults []error
	for _, key := range r.Keys {
		if key.Stage != Active && key.Stage != Next {
			continue
		}
		switch err := k.try(ctx, key); {
		case errors.Is(err, ErrGone):
			faults = append(faults, fmt.Errorf("the %s signing key %s is missing", key.Stage, key.Ref))
		case err != nil:
			faults = append(faults, fmt.Errorf("the %s signing key %s is unusable: %w", key.Stage, key.Ref, err))
		}
	}
	return errors.Join(faults...)
}

func (k *Keyring) try(ctx context.Context, key Key) error {
	public, err := k.vault.Public(ctx, key.Ref)
	if err != nil {
		return err
	}
	if held, err := key.withPublic(public); err != nil || held.ID != key.ID {
		return errors.New("it is not the key that was published")
	}
	_, err = k.vault.Sign(ctx, key.Algorithm(), key.Ref, make([]byte, sha256.Size))
	return err
}

// Reach checks that the vault holds the deployment's active key. It does not if the table came from another deployment.
func (k *Keyring) Reach(ctx context.Context) error {
	signer, err := k.FreshSigner(ctx, k.db.Deployment())
	if err != nil {
		return err
	}
	if _, err := k.vault.Public(ctx, signer.Ref); err != nil {
		return fmt.Errorf("the table's signing key %s is out of reach; if it is another deployment's, use foyer export and import: %w", signer.Ref, err)
	}
	return nil
}
