package userfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/manage/userimport"
)

// addObject takes one JSON object, in the shape of whichever system wrote it.
func (f *File) addObject(line int, o object, inRealm bool) error {
	attributes := o.get("Attributes")
	if attributes == nil {
		attributes = o.get("UserAttributes")
	}
	switch {
	case o.get("model") != nil && o.get("fields") != nil:
		return f.addDjango(line, o)
	case attributes != nil && o.get("Username") != nil:
		return f.addCognito(line, o, attributes)
	case inRealm || isKeycloakUser(o):
		return f.addKeycloak(line, o)
	case o.get("_id") != nil && (o.get("connection") != nil || o.get("alt_id") != nil):
		return f.addAuth0Hash(line, o)
	case o.get("realm") != nil && o.get("clients") != nil:
		return errors.New("the realm was exported without its users: use kc.sh export with --users realm_file, or import its users files")
	}
	return f.addFields(line, flatten("", o))
}

// addDjango takes one record of manage.py dumpdata, which may be of any model.
func (f *File) addDjango(line int, o object) error {
	model, values := o.text("model"), inner(o.get("fields"))
	if model == "account.emailaddress" {
		if f.saysVerified = true; values.text("verified") == "true" {
			proof := userimport.Row{Email: valid.Lower(values.text("email")), ExternalID: values.text("user")}
			f.rows.add(storedRow{Entry: Entry{Row: proof}, Proof: true})
		}
		return nil
	}
	// A user's model has these whatever it is called. One that only stores some password does not.
	if values.get("password") == nil || values.get("last_login") == nil && values.get("is_active") == nil && model != "auth.user" {
		f.LeftOut["records of other models"]++
		return nil
	}
	// An organization or a role here is the application's own, and is none of Foyer's.
	fields := flatten("", values.without("organization", "role"))
	return f.addFrom(line, django, append(fields, field{name: "id", value: o.text("pk")}), nil)
}

// addCognito takes one user of list-users or admin-get-user.
func (f *File) addCognito(line int, o object, attributes json.RawMessage) error {
	fields := flatten("", o.without("Attributes", "UserAttributes"))
	for _, element := range elements(attributes) {
		attribute := inner(element)
		fields = append(fields, field{name: attribute.text("Name"), value: attribute.text("Value")})
	}
	return f.addFrom(line, cognito, fields, nil)
}

// addAuth0Hash takes one line of the export of password hashes. Its id is written as the profile export has it.
func (f *File) addAuth0Hash(line int, o object) error {
	id := cmp.Or(o.text("alt_id"), inner(o.get("_id")).text("$oid"), o.text("_id"))
	fields := append(flatten("", o.without("_id", "alt_id")), field{name: "id", value: "auth0|" + strings.TrimPrefix(id, "auth0|")})
	for _, element := range elements(o.get("identifiers")) {
		if identifier := inner(element); identifier.text("type") == "email" && o.text("email") == "" {
			fields = append(fields, field{name: email, value: identifier.text("value")}, field{name: emailVerified, value: identifier.text("verified")})
		}
	}
	return f.addFrom(line, auth0, fields, nil)
}

// isKeycloakUser recognises a user by their own fields, for a file that names no realm before its users.
func isKeycloakUser(o object) bool {
	own := slices.ContainsFunc(o, func(m member) bool {
		return m.key == "createdTimestamp" || m.key == "requiredActions" || m.key == "serviceAccountClientId"
	})
	return own && o.get("username") != nil || bytes.Contains(o.get("credentials"), []byte(`"secretData"`))
}

// addKeycloak takes one user of a realm.
func (f *File) addKeycloak(line int, o object) error {
	if o.text("serviceAccountClientId") != "" {
		f.LeftOut["service accounts"]++
		return nil
	}
	fields := flatten("", o.without("credentials"))
	if o.get("enabled") == nil { // Keycloak takes that as false.
		fields = append(fields, field{name: "enabled", value: "false"})
	}
	var problem error
	temporary := slices.ContainsFunc(elements(o.get("requiredActions")), func(a json.RawMessage) bool { return scalar(a) == "UPDATE_PASSWORD" })
	for _, element := range elements(o.get("credentials")) {
		switch credential := inner(element); {
		case credential.text("type") == "password-history":
		case credential.text("type") != "password":
			f.LeftOut[secondFactors]++
		case temporary || credential.text("temporary") == "true":
			f.LeftOut["passwords that had to be changed"]++ // An administrator may know it, and Foyer would not ask for a new one.
		default:
			hash, err := keycloakHash(credential)
			fields, problem = append(fields, field{name: passwordHash, value: hash}), cmp.Or(problem, err)
		}
	}
	return f.addFrom(line, keycloak, fields, problem)
}

// keycloakHash writes a password's credential in the PHC format. Its two parts are JSON inside strings.
func keycloakHash(credential object) (string, error) {
	secret, data := inner([]byte(credential.text("secretData"))), inner([]byte(credential.text("credentialData")))
	salted, iterations := secret.text("salt")+"$"+secret.text("value"), data.text("hashIterations")
	switch algorithm := data.text("algorithm"); algorithm {
	case "pbkdf2", "pbkdf2-sha256", "pbkdf2-sha512":
		return fmt.Sprintf("$%s$i=%s$%s", algorithm, iterations, salted), nil
	case "argon2":
		parameter := func(name string) string {
			if list := elements(inner(data.get("additionalParameters")).get(name)); len(list) == 1 {
				return scalar(list[0])
			}
			return ""
		}
		version := map[string]int{"1.0": 16, "1.3": 19}[parameter("version")]
		return fmt.Sprintf("$argon2%s$v=%d$m=%s,t=%s,p=%s$%s", parameter("type"), version, parameter("memory"), iterations, parameter("parallelism"), salted), nil
	case "bcrypt":
		return secret.text("value"), nil
	default:
		return "", fmt.Errorf("the password must be hashed with argon2, pbkdf2 or bcrypt, as kc.sh export writes it%s", not(algorithm))
	}
}
