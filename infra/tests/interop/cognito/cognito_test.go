//go:build interop

// Package cognito_test moves a user out of a user pool, which moto plays.
package cognito_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"testing"

	"github.com/foyer-sso/foyer/infra/foyer/userfile"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/core/app/apptest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/passwordmigration"
	"github.com/foyer-sso/foyer/shared/manage/userimport"
)

func TestAListedUsersPasswordIsCheckedAtThePool(t *testing.T) {
	const dana, password = "dana@corp.example", "The-old-password-1!"
	port := peers.FreePort(t)
	peers.Start(t, peers.Moto.Command(t, "moto_server", "-H", "127.0.0.1", "-p", fmt.Sprint(port)), port)
	url := fmt.Sprintf("http://127.0.0.1:%d/", port)
	var made struct {
		Pool struct {
			ID string `json:"Id"`
		} `json:"UserPool"`
		Client struct {
			ID string `json:"ClientId"`
		} `json:"UserPoolClient"`
	}
	call := func(operation, fields string) []byte {
		req := must.Get(http.NewRequestWithContext(t.Context(), http.MethodPost, url, bytes.NewReader(fmt.Appendf(nil, `{"UserPoolId":%q%s}`, made.Pool.ID, fields))))
		req.Header = http.Header{
			"Content-Type": {"application/x-amz-json-1.1"}, "X-Amz-Target": {"AWSCognitoIdentityProviderService." + operation},
			"Authorization": {"AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/cognito-idp/aws4_request"},
		}
		res, err := http.DefaultClient.Do(req)
		must.OK(t, err)
		defer res.Body.Close()
		body := must.Get(io.ReadAll(res.Body))
		if res.StatusCode != http.StatusOK {
			t.Fatalf("%s: %s", operation, body)
		}
		return body
	}
	must.OK(t, json.Unmarshal(call("CreateUserPool", `,"PoolName":"shop","UsernameAttributes":["email"]`), &made))
	must.OK(t, json.Unmarshal(call("CreateUserPoolClient", `,"ClientName":"foyer","ExplicitAuthFlows":["ALLOW_USER_PASSWORD_AUTH"]`), &made))
	call("AdminCreateUser", `,"Username":"`+dana+`"`)
	call("AdminSetUserPassword", `,"Username":"`+dana+`","Password":"`+password+`","Permanent":true`)

	file := must.Get(userfile.Read(bytes.NewReader(call("ListUsers", "")), userfile.Options{}))
	var row userimport.Row
	for entry, err := range file.Entries() {
		row = must.Get(entry, err).Row
	}
	if file.Source != "Cognito" || row.Email != dana || row.ExternalID == "" || row.Disabled {
		t.Fatalf("%+v", file)
	}
	env := apptest.New(t).Env
	acme := &tenant.Tenant{ID: "acme"}
	acme.PasswordMigration = &tenant.PasswordMigration{Kind: passwordmigration.Cognito, URL: url, ClientID: made.Client.ID}
	for _, c := range []struct {
		externalID, password string
		want                 error
	}{{row.ExternalID, password, nil}, {row.ExternalID, "another password", passwordhash.ErrWrong}, {"another user", password, passwordhash.ErrWrong}} {
		u := &directory.User{Email: dana, Profile: directory.Profile{ExternalID: c.externalID}}
		if err := passwordmigration.Check(t.Context(), env, acme, u, c.password); !errors.Is(err, c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
