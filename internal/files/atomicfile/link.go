package atomicfile

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

// Descriptor returns the descriptor of this process that path stands for, or −1.
// That is 1 for /dev/stdout, /dev/fd/1, /proc/self/fd/1 and any link to them.
func Descriptor(path string) int { return follow(path).descriptor }

// Resolve returns the absolute path, free of links, of the file that a write to
// path reaches. The file need not exist.
func Resolve(path string) string { return inRealFolder(follow(path).path) }

// A destination is where the symbolic links from a path end.
type destination struct {
	path       string
	descriptor int  // of this process, or −1
	foreign    bool // whether path is a descriptor of another process
}

// descriptorPath captures the process, if one is named, and the descriptor.
var descriptorPath = regexp.MustCompile(`^(?:/dev|(/proc/\d+)(?:/task/\d+)?)/fd/(\d{1,9})$`)

// follow follows symbolic links, also to a file that does not exist yet. It stops
// at a descriptor: on Linux that is a link too, but to a file that is in use.
// It does not clean paths, since ".." may follow a link to a folder.
func follow(path string) destination {
	const mostLinks = 255
	for range mostLinks {
		match := descriptorPath.FindStringSubmatch(inRealFolder(path))
		if match != nil {
			self, _ := filepath.EvalSymlinks("/proc/self")
			if match[1] != "" && match[1] != self {
				return destination{path: path, descriptor: -1, foreign: true}
			}
			descriptor, _ := strconv.Atoi(match[2])
			return destination{path: path, descriptor: descriptor}
		}
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		dir, _ := filepath.Split(path)
		if !filepath.IsAbs(target) {
			target = dir + target
		}
		path = target
	}
	return destination{path: path, descriptor: -1}
}

// inRealFolder returns path with its folder made absolute and, if it exists, free of links.
func inRealFolder(path string) string {
	dir, name := filepath.Split(path)
	if !filepath.IsAbs(dir) {
		current, _ := os.Getwd()
		dir = cmp.Or(current, ".") + string(filepath.Separator) + dir
	}
	resolved, _ := filepath.EvalSymlinks(dir)
	return filepath.Join(cmp.Or(resolved, dir), name)
}
