package simsure.jmab;

import java.beans.PropertyDescriptor;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.springframework.beans.BeanUtils;
import org.springframework.beans.BeansException;
import org.springframework.beans.PropertyValue;
import org.springframework.beans.SimpleTypeConverter;
import org.springframework.beans.factory.config.RuntimeBeanReference;
import simsure.Parameters;
import simsure.Refusal;

/** Parameters of the form bean.property. As in JABM, the value &name stands for a bean. */
final class Overrides {
    private final Map<String, String> values;

    Overrides(String[] pairs) {
        values = new Parameters(pairs);
    }

    void apply(Beans beans) {
        values.forEach((key, value) -> {
            String bean = bean(beans, key);
            boolean reference = value.startsWith("&");
            if (reference && !beans.factory.containsBean(value.substring(1))) {
                throw noBean(beans, value.substring(1));
            }
            Object given = reference ? new RuntimeBeanReference(value.substring(1)) : value;
            beans.definition(bean).getPropertyValues().add(property(key), given);
        });
    }

    /** Before `apply`: Spring says nothing about a wrong property of a bean until it builds one. */
    void refuseUnknown(Beans beans) {
        values.forEach((key, value) -> {
            String bean = bean(beans, key), property = property(key);
            Map<String, Class<?>> properties = properties(beans, bean);
            if (!properties.containsKey(property)) {
                throw new Refusal("The bean \"" + bean + "\" has no property \"" + property + "\".",
                        property, properties.keySet());
            }
            Class<?> type = properties.get(property);
            if (value.startsWith("&")) return;
            try {
                new SimpleTypeConverter().convertIfNecessary(value, type);
            } catch (BeansException unfit) {
                throw new Refusal(key + " cannot be \"" + value + "\". Give a value of the type "
                        + type.getSimpleName() + (type.isPrimitive() ? "." : ", or &bean."));
            }
        });
    }

    /** An experiment on a parameter that nothing reads would find no effect, and be believed. */
    void refuseIdle(Beans beans, Set<String> used, Collection<String> generators) {
        for (String key : values.keySet()) {
            String bean = bean(beans, key), property = property(key), why = null;
            if (!used.contains(bean)) {
                why = "the simulation does not use the bean \"" + bean + "\". Set another";
            } else if (generators.contains(bean) && property.equals("seed")) {
                why = "each run gets a seed of its own. Use --seed";
            } else if (List.of("maximumRounds", "numSimulations").contains(property)) {
                why = "the analysis decides the runs and rounds. Use --runs and --steps";
            }
            if (why != null) throw new Refusal(key + " would have no effect: " + why + ".");
        }
    }

    private static String bean(Beans beans, String key) {
        if (key.indexOf('.') < 0) {
            List<String> owners = new ArrayList<>();
            for (String bean : beans.names()) {
                boolean owns = beans.definition(bean).getPropertyValues().contains(key);
                if (owns) owners.add(bean + "." + key);
            }
            throw new Refusal("A parameter of a JMAB model is written bean.property, not \"" + key
                    + "\".", owners.isEmpty() ? null : key, owners);
        }
        String bean = beans.factory.canonicalName(key.substring(0, key.lastIndexOf('.')));
        if (!beans.factory.containsBeanDefinition(bean)) throw noBean(beans, bean);
        return bean;
    }

    private static String property(String key) {
        return key.substring(key.lastIndexOf('.') + 1);
    }

    private static Refusal noBean(Beans beans, String name) {
        return new Refusal("The model has no bean \"" + name + "\".", name, beans.names());
    }

    private static Map<String, Class<?>> properties(Beans beans, String bean) {
        Map<String, Class<?>> found = new TreeMap<>();
        for (PropertyValue given : beans.definition(bean).getPropertyValues().getPropertyValues()) {
            found.put(given.getName(), Object.class); // a parent bean may have no class
        }
        Class<?> type = beans.type(bean);
        if (type == null) return found;
        for (PropertyDescriptor property : BeanUtils.getPropertyDescriptors(type)) {
            if (property.getWriteMethod() != null) {
                found.put(property.getName(), property.getPropertyType());
            }
        }
        return found;
    }
}
