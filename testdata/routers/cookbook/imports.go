// Package cookbook imports what only the cookbook's recipes use.
package cookbook

import _ "gorm.io/gorm"
