package plugins

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/morsel/morsel/backend"
)

const (
	filePrefix   = "morsel-backend-"
	pathVariable = "MORSEL_PLUGIN_PATH"
	builtIn      = "built in"
)

// A folder is a place to look for plugins.
type folder struct{ path, origin string }

// folders returns the places to look in, in order. It leaves out relative
// entries, the empty one included, since they depend on the current folder.
func folders() []folder {
	var list []folder
	self, err := os.Executable()
	if err == nil {
		list = append(list, folder{filepath.Dir(self), "beside the program"})
	}
	for _, variable := range []string{pathVariable, "PATH"} {
		for _, dir := range filepath.SplitList(os.Getenv(variable)) {
			list = append(list, folder{dir, variable})
		}
	}
	return slices.DeleteFunc(list, func(f folder) bool { return !filepath.IsAbs(f.path) })
}

// available returns the backends that a name selects, without capabilities:
// the registered ones and then the plugins, in the order of the search.
func available() []Info {
	var list []Info
	for _, name := range backend.Names() {
		list = append(list, Info{Name: name, Origin: builtIn})
	}
	for _, f := range folders() {
		entries, _ := os.ReadDir(f.path) // like a shell, pass over what cannot be read
		for _, entry := range entries {
			name, ok := strings.CutPrefix(entry.Name(), filePrefix)
			if !ok || name == "" || name != printable(name) || slices.ContainsFunc(list, func(i Info) bool { return i.Name == name }) {
				continue
			}
			path := filepath.Join(f.path, entry.Name())
			if executable(path) == nil {
				list = append(list, Info{Name: name, Origin: f.origin, Path: path})
			}
		}
	}
	return list
}

func namesOf(list []Info) (names []string) {
	for _, info := range list {
		names = append(names, info.Name)
	}
	return names
}

// locate returns the name and the file of the plugin that spec selects.
func locate(spec string) (name, path string, err error) {
	file, ok := strings.CutPrefix(spec, "plugin:")
	if ok {
		if file == "" {
			return "", "", errors.New(`backend "plugin:" names no file`)
		}
		path, err = filepath.Abs(file)
		if err == nil {
			err = executable(path)
		}
		if err != nil {
			return "", "", fmt.Errorf("plugin %q: %w", file, err)
		}
		name = filepath.Base(path)
		short := strings.TrimPrefix(name, filePrefix)
		if short != "" {
			name = short
		}
		return name, path, nil
	}
	list := available()
	names := namesOf(list)
	i := slices.Index(names, spec)
	if i >= 0 {
		return spec, list[i].Path, nil
	}
	hint := fmt.Sprintf("no program %q is beside this one, in %s or on PATH", filePrefix+spec, pathVariable)
	if strings.ContainsRune(spec, filepath.Separator) {
		hint = fmt.Sprintf("to name a file, write %q", "plugin:"+spec)
	}
	if names == nil {
		names = []string{"none"}
	}
	return "", "", fmt.Errorf("%w %q: %s (available: %s)", backend.ErrUnknown, spec, hint, strings.Join(names, ", "))
}

func executable(path string) error {
	info, err := os.Stat(path)
	pathErr, ok := errors.AsType[*fs.PathError](err)
	if ok {
		return pathErr.Err // the caller names the file
	}
	if err == nil && (!info.Mode().IsRegular() || info.Mode()&0o111 == 0) {
		return errors.New("not an executable file")
	}
	return err
}

// cutPin splits the pinned checksum, if there is one, off spec.
func cutPin(spec string) (rest, pin string, err error) {
	rest, pin, pinned := strings.Cut(spec, "@sha256:")
	sum, err := hex.DecodeString(pin)
	if pinned && (err != nil || len(sum) != sha256.Size) {
		return "", "", fmt.Errorf("backend %q: a SHA-256 checksum has 64 hexadecimal digits, unlike %q", rest, pin)
	}
	return rest, strings.ToLower(pin), nil
}

// verify returns an error unless the file has the pinned checksum. It stands
// in for go-plugin's SecureConfig, which can be used only once and does not
// tell what it found.
func verify(path, pin string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return err
	}
	sum := hex.EncodeToString(hash.Sum(nil))
	if sum != pin {
		return fmt.Errorf("has the SHA-256 checksum %s, not the pinned %s", sum, pin)
	}
	return nil
}
